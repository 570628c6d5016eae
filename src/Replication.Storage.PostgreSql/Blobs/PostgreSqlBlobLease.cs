namespace Replication.Storage.PostgreSql;

/// <summary>Finds and pins a blob in one statement, so that a sweep either sees the pin or has already removed the blob.</summary>
internal sealed class PostgreSqlBlobLease(PostgreSqlBlobs blobs) : IBlobLease
{
    private readonly HashSet<string> _pinned = [];
    private Guid? _id;
    private bool _ended;

    public long? LengthOf(BlobDigest digest) => Pin(digest)?.Length;

    public Stream? OpenRead(BlobDigest digest) => blobs.Read(digest, Pin(digest));

    public IBlobWriter Create() => new PostgreSqlBlobWriter(blobs, this);

    public IBlobLease Lease() => blobs.Lease();

    /// <summary>Runs a statement that pins a blob, and gives its result. It is given the pin, or null once the lease has ended.</summary>
    public T Pinning<T>(BlobDigest digest, Func<Guid?, T> pin)
    {
        lock (_pinned)
        {
            _ = !_ended && _pinned.Add(digest.Text);
            return pin(_ended ? null : _id ??= Guid.NewGuid());
        }
    }

    public void Dispose()
    {
        lock (_pinned)
        {
            if (!_ended && _id is { } id)
            {
                blobs.Unpin(id, [.. _pinned]);
            }

            _ended = true;
        }
    }

    private StoredBlob? Pin(BlobDigest digest) => Pinning(digest, pin => pin is { } id ? blobs.Pin(digest, id) : blobs.Find(digest));
}
