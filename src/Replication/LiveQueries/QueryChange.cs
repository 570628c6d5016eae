namespace Replication;

/// <summary>The whole result of a live query, as one state of the database gave it, or the reason why there is none.</summary>
public sealed class QueryChange
{
    private readonly IReadOnlyList<Result> _results;

    internal QueryChange(Query query, IReadOnlyList<Result> results, ReplicationException? error = null) => (Query, _results, Error) = (query, results, error);

    /// <summary>The query that ran.</summary>
    public Query Query { get; }

    /// <summary>All of the rows. They never change, and can be kept and read on any thread.</summary>
    /// <exception cref="ReplicationException">The run failed with <see cref="Error"/>. A failure never looks like an empty result.</exception>
    public IReadOnlyList<Result> Results => Error is { } error ? throw new ReplicationException(error.Domain, error.Code, error.Message, error) : _results;

    /// <summary>Why the run failed, if it did. The live query goes on, and gives rows again once the cause has gone.</summary>
    public ReplicationException? Error { get; }
}
