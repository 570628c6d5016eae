namespace Replication.Storage.PostgreSql;

/// <summary>Finds and pins a blob in one statement, so that a sweep either sees the pin or has already removed the blob.</summary>
internal sealed class PostgreSqlBlobLease(PostgreSqlBlobs blobs) : IBlobLease
{
    /// <summary>Each takes a lock, and the server's table of those is small.</summary>
    private const int PinsInOneTrip = 50;

    /// <summary>Null where the blob was absent, or the outcome of pinning it is unknown.</summary>
    private readonly Dictionary<BlobDigest, StoredBlob?> _pinned = [];

    private Guid? _id;
    private bool _ended;

    public long? LengthOf(BlobDigest digest) => Pin(digest)?.Length;

    public Stream? OpenRead(BlobDigest digest) => blobs.Read(digest, Pin(digest));

    public IBlobWriter Create() => new PostgreSqlBlobWriter(blobs, this);

    public IBlobLease Lease() => blobs.Lease();

    public void Expect(IEnumerable<BlobDigest> digests)
    {
        lock (_pinned)
        {
            foreach (var some in digests.Where(digest => !_ended && _pinned.GetValueOrDefault(digest) is null).Distinct().OrderBy(digest => digest.Text, StringComparer.Ordinal).Chunk(PinsInOneTrip))
            {
                Array.ForEach(some, digest => _pinned[digest] = null);
                foreach (var (digest, blob) in some.Zip(blobs.Pin(some, _id ??= Guid.NewGuid())))
                {
                    _pinned[digest] = blob;
                }
            }
        }
    }

    /// <summary>Runs a statement that stores and pins a blob. It is given the pin, or null once the lease has ended.</summary>
    public StoredBlob? Pinning(BlobDigest digest, Func<Guid?, StoredBlob?> store)
    {
        lock (_pinned)
        {
            _ = !_ended && _pinned.TryAdd(digest, null);
            return _ended ? store(null) : _pinned[digest] = store(_id ??= Guid.NewGuid());
        }
    }

    public void Dispose()
    {
        lock (_pinned)
        {
            if (!_ended && _id is { } id)
            {
                blobs.Unpin(id, [.. _pinned.Keys.Select(digest => digest.Text)]);
            }

            _ended = true;
        }
    }

    private StoredBlob? Pin(BlobDigest digest)
    {
        lock (_pinned)
        {
            Expect([digest]);
            return _ended ? blobs.Find(digest) : _pinned[digest];
        }
    }
}
