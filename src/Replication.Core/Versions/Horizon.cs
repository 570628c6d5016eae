namespace Replication.Core;

/// <summary>The times that a peer will believe.</summary>
/// <param name="Time">The latest that it may be shown.</param>
/// <param name="Peer">Its own source, if that is known.</param>
internal readonly record struct Horizon(ulong Time, Guid? Peer = null)
{
    /// <summary>A peer believes its own times. Were they hidden from it, its edits and their successors would come back as rivals.</summary>
    public bool IsOwn(DocumentVersion version) => version.Source != Guid.Empty && version.Source == Peer && version.Time >= DocumentVersion.FirstTime;
}
