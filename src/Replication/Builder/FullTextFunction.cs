using Replication.Querying;

namespace Replication.Builder;

/// <summary>Full-text search.</summary>
public static class FullTextFunction
{
    /// <summary>Whether the document matches a search, which has the syntax of <c>MATCH</c>.</summary>
    public static Expression Match(FullTextIndexExpression index, string search) => Match(index, Expression.String(search ?? throw new ArgumentNullException(nameof(search))));

    /// <summary>Whether the document matches a search that an expression gives, such as a parameter.</summary>
    public static Expression Match(FullTextIndexExpression index, Expression search) => Of("MATCH", index, [Expression.TreeOf(search)]);

    /// <summary>How well the document matches the query's search of that index. The best is the greatest.</summary>
    public static Expression Rank(FullTextIndexExpression index) => Of("RANK", index, []);

    private static Expression Of(string name, FullTextIndexExpression index, Seq<Expr> operands) =>
        new(new IndexCallExpr(name, (index ?? throw new ArgumentNullException(nameof(index))).Source, index.Name, operands));
}
