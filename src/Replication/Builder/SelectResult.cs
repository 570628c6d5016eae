using Replication.Querying;

namespace Replication.Builder;

/// <summary>A column of a query's result.</summary>
public sealed class SelectResult
{
    private readonly Expression _expression;
    private readonly string? _alias;

    private SelectResult(Expression expression, string? alias = null) => (_expression, _alias) = (expression ?? throw new ArgumentNullException(nameof(expression)), alias);

    internal ResultTerm Term => new(Arguments.Whole(_expression.Tree), _alias);

    /// <summary>The whole document, in a column named after its source. In a join there is such a column for each source.</summary>
    public static SelectResult All() => new(Builder.Expression.All());

    /// <summary>A property, in a column named after the last part of its path.</summary>
    public static SelectResult Property(string path) => new(Builder.Expression.Property(path));

    /// <summary>Any expression. Unless it is a property or metadata, its column is <c>$1</c>, <c>$2</c> and so on.</summary>
    public static SelectResult Expression(Expression expression) => new(expression);

    /// <summary>Takes the document or the property from the source that has this alias.</summary>
    /// <exception cref="InvalidOperationException">It is some other expression, or has its source already.</exception>
    public SelectResult From(string alias) =>
        new((_expression as PropertyExpression)?.From(alias) ?? throw new InvalidOperationException("Only a document, a property or metadata comes from a source, and only from one."), _alias);

    /// <summary>Names the column. Other clauses can use that name as a property.</summary>
    public SelectResult As(string alias) => new(_expression, Arguments.Name(alias));
}
