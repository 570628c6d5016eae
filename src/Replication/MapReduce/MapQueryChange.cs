namespace Replication;

/// <summary>The whole result of a live query of a map index, as one state of the database gave it, or the reason why there is none.</summary>
public sealed class MapQueryChange
{
    private readonly IReadOnlyList<MapRow> _rows;

    internal MapQueryChange(IReadOnlyList<MapRow> rows, ReplicationException? error = null) => (_rows, Error) = (rows, error);

    /// <summary>All of the rows.</summary>
    /// <exception cref="ReplicationException">The run failed with <see cref="Error"/>. A failure never looks like an empty result.</exception>
    public IReadOnlyList<MapRow> Rows => Error is { } error ? throw new ReplicationException(error.Domain, error.Code, error.Message, error) : _rows;

    /// <summary>Why the run failed, if it did. The live query goes on, and gives rows again once the cause has gone.</summary>
    public ReplicationException? Error { get; }

    internal bool IsLike(MapQueryChange other) =>
        Error?.Message == other.Error?.Message && _rows.Count == other._rows.Count && !_rows.Where((row, place) => !row.IsLike(other._rows[place])).Any();
}
