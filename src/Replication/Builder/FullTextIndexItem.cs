namespace Replication.Builder;

/// <summary>A text whose words an index holds.</summary>
public sealed class FullTextIndexItem
{
    private FullTextIndexItem(string sql) => Sql = sql;

    internal string Sql { get; }

    /// <summary>A property.</summary>
    public static FullTextIndexItem Property(string path) => new(Expression.Property(path).ToString());
}
