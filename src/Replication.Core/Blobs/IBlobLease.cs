namespace Replication.Core;

/// <summary>
/// The blob store, for work that is about to commit a revision. No blob that was stored, opened or measured through the lease is
/// removed by a compaction until the lease is disposed.
/// </summary>
internal interface IBlobLease : IBlobStore, IDisposable;
