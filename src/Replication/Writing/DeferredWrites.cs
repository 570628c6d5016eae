using Replication.Rows;

namespace Replication.Writing;

/// <summary>The blobs that one commit leaves to be fetched on demand.</summary>
internal sealed class DeferredWrites(PendingCommit commit)
{
    private readonly HashSet<DeferredBlob> _added = [];

    public bool Has(DeferredBlob blob) => _added.Contains(blob) || commit.View.Has(blob);

    public void Add(DeferBlobs defer)
    {
        foreach (var blob in defer.Blobs.Select(each => new DeferredBlob(each.Digest, defer.Collection, defer.Id)))
        {
            if (!commit.Admission.Holds(blob.Digest) && _added.Add(blob))
            {
                commit.Put(blob.Key, []);
            }
        }
    }

    public void Settle(SettleDeferredBlob settle)
    {
        var blob = new DeferredBlob(settle.Digest, settle.Collection, settle.Id);
        if (commit.Admission.Holds(blob.Digest) || !commit.View.MayNeed(blob))
        {
            commit.Delete(blob.Key);
        }
    }
}
