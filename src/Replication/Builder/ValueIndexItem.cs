namespace Replication.Builder;

/// <summary>A value that an index sorts by.</summary>
public sealed class ValueIndexItem
{
    private ValueIndexItem(string sql) => Sql = sql;

    internal string Sql { get; }

    /// <summary>A property.</summary>
    public static ValueIndexItem Property(string path) => Expression(Builder.Expression.Property(path));

    /// <summary>Any expression that depends on the document alone.</summary>
    public static ValueIndexItem Expression(Expression expression) => new(Arguments.Whole(Builder.Expression.TreeOf(expression)).ToString());
}
