using Replication.Core;

namespace Replication.Storage;

/// <summary>
/// The blobs that revisions on their way to the writer need. A sweep spares all that were pinned at any time since it began:
/// a pin that went before then belongs to a commit that the sweep's view shows, and any other may not.
/// </summary>
internal sealed class BlobPins
{
    private readonly Lock _gate = new();
    private readonly Dictionary<BlobDigest, int> _counts = [];
    private HashSet<BlobDigest>? _spared;

    public void Add(BlobDigest digest)
    {
        lock (_gate)
        {
            _counts[digest] = _counts.GetValueOrDefault(digest) + 1;
            _spared?.Add(digest);
        }
    }

    public void Remove(BlobDigest digest)
    {
        lock (_gate)
        {
            if (--_counts[digest] == 0)
            {
                _counts.Remove(digest);
            }
        }
    }

    public void BeginSweep()
    {
        lock (_gate)
        {
            _spared = [.. _counts.Keys];
        }
    }

    public bool Spares(BlobDigest digest)
    {
        lock (_gate)
        {
            return _spared?.Contains(digest) ?? true;
        }
    }

    public void EndSweep()
    {
        lock (_gate)
        {
            _spared = null;
        }
    }
}
