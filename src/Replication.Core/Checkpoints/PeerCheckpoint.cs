namespace Replication.Core;

/// <summary>A checkpoint kept for a peer that connects to this database. Its body is the peer's own business.</summary>
internal sealed record PeerCheckpoint(long Generation, ReadOnlyMemory<byte> Json)
{
    public string Revision => FormattableString.Invariant($"0-{Generation}");
}
