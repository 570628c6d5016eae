namespace Replication.Core;

/// <summary>A collection, with the number that keys its rows, its count of live documents, and the sequence of its last write.</summary>
internal sealed record CollectionState(int Number, CollectionName Name, long Count, long LastSequence)
{
    /// <summary>The sequence of its last write that no sync function saw.</summary>
    public long LastUnrouted { get; init; }
}
