using Replication.Querying;

namespace Replication;

/// <summary>What an index holds. Two that differ only in their spelling describe the same index.</summary>
public abstract class IndexConfiguration
{
    private protected IndexConfiguration()
    {
    }

    /// <exception cref="ReplicationException">The name or the configuration is not valid.</exception>
    internal static IndexDefinition Define(string name, IndexConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(configuration);
        return name.Length > 0 && Limits.FitsAsName(name)
            ? configuration.Define()
            : throw new ReplicationException(DatabaseError.InvalidParameter, FormattableString.Invariant($"The name of an index has 1 to {Limits.NameBytes} bytes of valid text, and {Quoting.Quote(name)} does not."));
    }

    /// <exception cref="ReplicationException">It is not valid.</exception>
    internal abstract IndexDefinition Define();

    private protected static string[] Copy(IEnumerable<string> expressions)
    {
        ArgumentNullException.ThrowIfNull(expressions);
        return [.. expressions.Select(expression => expression ?? throw new ArgumentException("An expression is null.", nameof(expressions)))];
    }

    private protected static Expr? ParseCondition(string? where) => string.IsNullOrWhiteSpace(where) ? null : SqlParser.ParseExpression(where);

    private protected static IEnumerable<Expr> Parse(IEnumerable<string> expressions) => expressions.SelectMany(text => SqlParser.ParseExpressions(text));
}
