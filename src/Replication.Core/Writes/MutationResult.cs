namespace Replication.Core;

/// <summary>What became of one <see cref="Mutation"/>. Without an error, its effect is on the disk.</summary>
internal readonly record struct MutationResult
{
    public ReplicationException? Error { get; init; }

    /// <summary>The document as written; null if the request changed no document.</summary>
    public DocumentRecord? Document { get; init; }

    /// <summary>Whether a pulled revision is stored as a conflict that has yet to be resolved.</summary>
    public bool IsUnresolved { get; init; }

    /// <summary>Whether the error is a gateway's answer about this document alone, such as its sync function's or a client's lock, and no fault of the database.</summary>
    public bool IsRefused { get; init; }

    /// <summary>The new revision of a peer's checkpoint.</summary>
    public string? CheckpointRevision { get; init; }

    /// <summary>The number of an index that was begun.</summary>
    public int Index { get; init; }

    /// <summary>The collection's last sequence before that index was begun. The writer indexes all later ones.</summary>
    public long IndexedAfter { get; init; }
}
