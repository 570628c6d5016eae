using Replication.Core;

namespace Replication.Storage;

/// <summary>The blobs of an open database. It orders what is done to their folder, which a change of key replaces.</summary>
internal sealed class FileBlobStore : IBlobStore, IDisposable
{
    private readonly Lock _gate = new();
    private readonly BlobPins _pins = new();
    private readonly Action<long> _requireRoom;
    private volatile BlobFolder _folder;

    // Negative until someone asks, so that opening does not list the blobs.
    private long _namedBytes = -1;
    private long _incomingBytes;

    // A name is not durable until the folder is flushed, and an earlier process may have ended just before doing that.
    private bool _namesAreDurable;
    private bool _closed;

    /// <param name="folder">The files. The caller must hold the database's lock.</param>
    /// <param name="requireRoom">Throws unless so many more bytes may be stored.</param>
    public FileBlobStore(BlobFolder folder, Action<long> requireRoom)
    {
        (_folder, _requireRoom) = (folder, requireRoom);
        folder.RemoveIncoming();
    }

    public BlobFolder Folder => _folder;

    /// <summary>The size of the files, those being written included.</summary>
    public long Bytes => Interlocked.Read(ref _incomingBytes) + (Interlocked.Read(ref _namedBytes) is >= 0 and var known
        ? known
        : Locked(() => _namedBytes = _folder.Files().Sum(file => file.Length)));

    public long? LengthOf(BlobDigest digest) => Locked(() =>
    {
        var length = _folder.LengthOf(digest);
        if (length is not null)
        {
            FlushNames();
        }

        return length;
    });

    public Stream? OpenRead(BlobDigest digest) => Locked(() => _folder.OpenRead(digest));

    public IBlobWriter Create() => Create(lease: null);

    public IBlobWriter Create(BlobLease? lease) => Locked(() => new FileBlobWriter(this, _folder.Create(), lease));

    public IBlobLease Lease() => new BlobLease(this, _pins);

    public void Reserve(long bytes)
    {
        _requireRoom(bytes);
        Interlocked.Add(ref _incomingBytes, bytes);
    }

    public void Release(long bytes) => Interlocked.Add(ref _incomingBytes, -bytes);

    /// <summary>Gives a finished file its digest's name, durably. One that was begun under an earlier key is written again.</summary>
    public void Adopt(IncomingBlob blob, BlobDigest digest)
    {
        if (!Locked(() => blob.Folder == _folder && Name(blob, digest)))
        {
            using var content = blob.Reread(digest);
            using var again = _folder.Receive(content, digest, CancellationToken.None);
            Adopt(again, digest);
        }
    }

    /// <summary>Deletes the blobs that are neither used nor pinned, and counts them. One sweep may run at a time.</summary>
    /// <param name="findUsed">Must take its view of the database when it is called, and no earlier.</param>
    /// <param name="cancellationToken">Ends the sweep between two blobs.</param>
    public int Sweep(Func<IReadOnlySet<BlobDigest>> findUsed, CancellationToken cancellationToken)
    {
        _pins.BeginSweep();
        try
        {
            List<BlobDigest> held = [.. _folder.List()];
            var used = held.Count > 0 ? findUsed() : new HashSet<BlobDigest>();
            var removed = 0;
            foreach (var digest in held.Where(digest => !used.Contains(digest)))
            {
                cancellationToken.ThrowIfCancellationRequested();
                removed += Locked(() => !_pins.Spares(digest) && Delete(digest)) ? 1 : 0;
            }

            _folder.FlushNames();
            return removed;
        }
        finally
        {
            _pins.EndSweep();
        }
    }

    /// <summary>Copies the blobs that the next folder still lacks, and goes over to it if <paramref name="commit"/> returns.</summary>
    public void MoveTo(BlobFolder next, Action commit, CancellationToken cancellationToken) => Locked(() =>
    {
        next.CopyFrom(_folder, _folder.List(), cancellationToken);
        commit();
        _namedBytes = -1;
        return _folder = next;
    });

    public void Dispose()
    {
        lock (_gate)
        {
            _closed = true;
        }
    }

    private bool Name(IncomingBlob blob, BlobDigest digest)
    {
        var replaced = _folder.FileLengthOf(digest) ?? 0;
        _namesAreDurable = false;
        blob.Name(digest);
        Count((_folder.FileLengthOf(digest) ?? 0) - replaced);
        FlushNames();
        return true;
    }

    private bool Delete(BlobDigest digest)
    {
        var length = _folder.FileLengthOf(digest);
        File.Delete(_folder.PathOf(digest));
        Count(-length ?? 0);
        return length is not null;
    }

    private void Count(long growth) => Interlocked.Add(ref _namedBytes, _namedBytes < 0 ? 0 : growth);

    private void FlushNames()
    {
        if (!_namesAreDurable)
        {
            _folder.FlushNames();
            _namesAreDurable = true;
        }
    }

    private T Locked<T>(Func<T> action)
    {
        lock (_gate)
        {
            try
            {
                return _closed ? throw StorageErrors.Closed() : action();
            }
            catch (Exception error) when (StorageErrors.IsFileFailure(error))
            {
                throw ReplicationException.From(error);
            }
        }
    }
}
