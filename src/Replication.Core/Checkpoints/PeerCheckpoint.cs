namespace Replication.Core;

/// <summary>A checkpoint kept for a peer that connects to this database. Its body is the peer's own business.</summary>
internal sealed record PeerCheckpoint(long Generation, ReadOnlyMemory<byte> Json)
{
    /// <summary>The last sequence here when the peer had nothing from this collection. No earlier deletion concerns it.</summary>
    public long EmptyAt { get; init; }

    /// <summary>The furthest sequence that it has ever said it had pulled. A reset does not take that back.</summary>
    public long Reached { get; init; }

    public string Revision => FormattableString.Invariant($"0-{Generation}");
}
