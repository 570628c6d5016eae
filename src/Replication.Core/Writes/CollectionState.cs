namespace Replication.Core;

/// <summary>A collection, with the number that keys its rows, its count of live documents, and the sequence of its last write.</summary>
internal sealed record CollectionState(int Number, CollectionName Name, long Count, long LastSequence)
{
    /// <summary>The sequence of its last write that no sync function saw.</summary>
    public long LastUnrouted { get; init; }

    /// <summary>The milliseconds for which a document with no expiry of its own outlives its last write here.</summary>
    public long? TimeToLive { get; init; }

    /// <summary>Up to this sequence it holds no live document that <see cref="TimeToLive"/> could apply to.</summary>
    public long SweptThrough { get; init; }

    /// <summary>When a document expires, in Unix milliseconds. A tombstone never does, or a deletion might not be pushed.</summary>
    public long? ExpiryOf(DocumentRecord document) => document.Tree.Deleted ? null : document.Expiry ?? EndOfLife(document);

    /// <summary>When <see cref="TimeToLive"/> has passed since a write. It never falls from one sequence to the next.</summary>
    public long? EndOfLife(DocumentRecord document) => HybridClock.MillisecondsOf(document.Cas) + TimeToLive;
}
