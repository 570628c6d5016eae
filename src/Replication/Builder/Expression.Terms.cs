using System.Collections;
using System.Diagnostics.CodeAnalysis;
using Replication.Querying;
using Replication.Values;

namespace Replication.Builder;

// The expressions that others are made from.
[SuppressMessage("Naming", "CA1720", Justification = "They are what Couchbase's users know them as.")]
public partial class Expression
{
    /// <summary>The whole document. Under <see cref="Function.Count"/> it counts rows.</summary>
    public static PropertyExpression All() => new(alias => alias is null ? new StarExpr() : new NameExpr(alias));

    /// <summary>A property, or the column of that alias.</summary>
    /// <param name="path">Such as <c>name.first</c> or <c>phones[0]</c>. A backslash makes the next character part of a name.</param>
    /// <exception cref="ReplicationException">The path is not valid.</exception>
    public static PropertyExpression Property(string path)
    {
        var steps = Arguments.Path(path);
        return new(alias => KeyPath.Follow(alias is null ? null : new NameExpr(alias), steps));
    }

    /// <summary>The value that the query's <see cref="Query.Parameters"/> have under a name.</summary>
    public static Expression Parameter(string name) => new(new ParameterExpr(Arguments.Name(name)));

    /// <summary>The full-text index of a name.</summary>
    public static FullTextIndexExpression FullTextIndex(string name) => new(Arguments.Name(name));

    /// <summary>The opposite of a condition.</summary>
    public static Expression Not(Expression expression) => new(Exprs.Not(TreeOf(expression)));

    /// <inheritdoc cref="Not"/>
    public static Expression Negated(Expression expression) => Not(expression);

    /// <summary>A copy of any value that a document can hold, or NULL. Dictionaries and lists may have expressions within them.</summary>
    /// <exception cref="ReplicationException">A document could not hold it.</exception>
    public static Expression Value(object? value) => new(Import(value, 0));

    /// <summary>A string, or NULL. It is never read as SQL++.</summary>
    public static Expression String(string? value) => Value(value);

    /// <summary>An integer.</summary>
    public static Expression Int(int value) => Long(value);

    /// <summary>An integer.</summary>
    public static Expression Long(long value) => new(Exprs.Of(value));

    /// <summary>The number that a document would hold for this float.</summary>
    public static Expression Float(float value) => Value(value);

    /// <summary>A number that divides with a fraction, even if it is whole.</summary>
    public static Expression Double(double value) => Value(value);

    /// <summary>TRUE or FALSE.</summary>
    public static Expression Boolean(bool value) => Value(value);

    /// <summary>A date, as the ISO-8601 string that a document would hold.</summary>
    public static Expression Date(DateTimeOffset value) => Value(value);

    /// <summary>An array of values and expressions.</summary>
    public static Expression Array(IList value) => Value(value ?? throw new ArgumentNullException(nameof(value)));

    /// <summary>An object of values and expressions.</summary>
    public static Expression Dictionary(IEnumerable<KeyValuePair<string, object?>> value) => Value(value ?? throw new ArgumentNullException(nameof(value)));

    private static Expr Import(object? value, int depth)
    {
        _ = depth <= Limits.QueryDepth ? 0 : throw QueryErrors.TooDeep();
        return value switch
        {
            Expression expression => expression.Tree,
            IEnumerable<KeyValuePair<string, object?>> pairs => Members([.. pairs]),
            IDictionary pairs when pairs.Keys.Cast<object>().All(key => key is string) => Members([.. pairs.Keys.Cast<string>().Select(key => KeyValuePair.Create(key, pairs[key]))]),
            IEnumerable<object?> or IList and not byte[] when value is not System.Text.Json.Nodes.JsonNode => Items([.. ((IEnumerable)value).Cast<object?>().Select(item => Import(item, depth + 1))]),
            _ => Literal(value),
        };

        ObjectExpr Members(KeyValuePair<string, object?>[] pairs) => new([.. pairs.Select(pair => pair.Key)], [.. pairs.Select(pair => Import(pair.Value, depth + 1))]);
    }

    /// <summary>An array of plain values is one term, however long it is.</summary>
    private static Expr Items(Seq<Expr> items) =>
        items.All(item => item is LiteralExpr { Held.Count: 0 }) ? new LiteralExpr(Querying.Value.ArrayOf(items.Select(item => ((LiteralExpr)item).Value))) : new ArrayExpr(items);

    private static LiteralExpr Literal(object? value)
    {
        var json = ValueWriter.Write(ValueImport.Of(value, new Trail(null, "value", typeof(Expression))), out var blobs);
        var plain = json.Span[0] is (byte)'-' or (>= (byte)'0' and <= (byte)'9') ? Querying.Value.ParseNumber(json.Span) : Querying.Value.OfJson(json);
        return new LiteralExpr(value is double or float && plain.Kind == ValueKind.Integer ? Querying.Value.Of(plain.Real) : plain) { Held = [.. blobs] };
    }
}
