using Replication.Core;

namespace Replication.Storage;

/// <summary>
/// One file for each blob, named by its digest. A blob is written under <c>incoming</c> and renamed once it is on the disk, so a
/// named file is always whole, and an opening finds the leftovers without listing the blobs.
/// </summary>
internal sealed class FileBlobStore : IBlobStore, IDisposable
{
    private readonly Lock _gate = new();
    private readonly string _folder;
    private readonly string _incoming;

    // A name is not durable until the folder is flushed, and an earlier process may have ended just before doing that.
    private bool _namesAreDurable;
    private bool _closed;

    /// <summary>The caller must hold the database's lock, or the leftovers that this removes could be writes in progress.</summary>
    public FileBlobStore(string folder)
    {
        (_folder, _incoming) = (folder, Path.Combine(folder, "incoming"));
        if (Directory.Exists(_incoming))
        {
            Array.ForEach(Directory.GetFiles(_incoming), File.Delete);
        }
    }

    public long? LengthOf(BlobDigest digest) => Locked<long?>(() =>
    {
        var file = new FileInfo(PathOf(digest));
        if (!file.Exists)
        {
            return null;
        }

        FlushNames();
        return file.Length;
    });

    public Stream? OpenRead(BlobDigest digest) => Locked(() =>
    {
        var path = PathOf(digest);
        return File.Exists(path) ? new BlobReadStream(File.OpenHandle(path, share: FileShare.Read | FileShare.Delete), digest) : null;
    });

    public IBlobWriter Create() => Locked(() =>
    {
        NativeFiles.CreateFolder(_incoming);
        return new FileBlobWriter(this, Path.Combine(_incoming, Guid.NewGuid().ToString("N")));
    });

    /// <summary>Gives a flushed file its digest's name, durably.</summary>
    public BlobDigest Adopt(string path, BlobDigest digest) => Locked(() =>
    {
        _namesAreDurable = false;
        File.Move(path, PathOf(digest), overwrite: true);
        FlushNames();
        return digest;
    });

    public void Dispose()
    {
        lock (_gate)
        {
            _closed = true;
        }
    }

    /// <summary>Hexadecimal, because base64 has slashes and needs a file system that tells case apart.</summary>
    private string PathOf(BlobDigest digest) => Path.Combine(_folder, $"{Convert.ToHexStringLower(digest.ToHash())}.blob");

    private void FlushNames()
    {
        if (!_namesAreDurable)
        {
            NativeFiles.FlushFolder(_folder);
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
