namespace Replication.Storage;

/// <summary>The map at one commit: the pending rows over the tree under <paramref name="Root"/>.</summary>
internal sealed record Snapshot(Manifest Manifest, Run? Root, PendingRows Pending);
