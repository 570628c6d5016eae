namespace Replication.Core;

/// <summary>
/// The blob store, for work that is about to commit a revision. No blob that was stored, opened or measured through the lease is
/// removed by a compaction until the lease is disposed.
/// </summary>
internal interface IBlobLease : IBlobStore, IDisposable
{
    /// <summary>Says that these blobs are about to be measured, one at a time. A remote store then does that for all at once.</summary>
    void Expect(IEnumerable<BlobDigest> digests)
    {
    }
}
