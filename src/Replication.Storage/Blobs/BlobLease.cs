using Replication.Core;

namespace Replication.Storage;

/// <summary>Pins a blob before it looks for it, so that a sweep either sees the pin or has already removed the file.</summary>
internal sealed class BlobLease(FileBlobStore store, BlobPins pins) : IBlobLease
{
    private readonly HashSet<BlobDigest> _pinned = [];
    private bool _ended;

    public long? LengthOf(BlobDigest digest)
    {
        Pin(digest);
        return store.LengthOf(digest);
    }

    public Stream? OpenRead(BlobDigest digest)
    {
        Pin(digest);
        return store.OpenRead(digest);
    }

    public IBlobWriter Create() => store.Create(this);

    public IBlobLease Lease() => store.Lease();

    public void Pin(BlobDigest digest)
    {
        lock (_pinned)
        {
            if (!_ended && _pinned.Add(digest))
            {
                pins.Add(digest);
            }
        }
    }

    public void Dispose()
    {
        lock (_pinned)
        {
            _ended = true;
            foreach (var digest in _pinned)
            {
                pins.Remove(digest);
            }

            _pinned.Clear();
        }
    }
}
