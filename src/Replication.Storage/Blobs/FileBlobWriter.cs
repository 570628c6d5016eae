using System.Security.Cryptography;
using Replication.Core;

namespace Replication.Storage;

/// <summary>Streams a blob to a temporary file, hashing it on the way. Any failure ends it, and removes the file.</summary>
internal sealed class FileBlobWriter(FileBlobStore store, string path) : IBlobWriter
{
    private readonly DiskFile _file = DiskFile.TryOpen(path, FileMode.CreateNew) ?? throw new IOException($"Another process has locked {path}.");
    private readonly IncrementalHash _hash = BlobDigest.CreateHash();
    private bool _ended;

    public long Length { get; private set; }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        if (Length + bytes.Length > Limits.BlobBytes)
        {
            Dispose();
            throw new ReplicationException(DatabaseError.InvalidParameter, $"A blob holds at most {Limits.BlobBytes} bytes.");
        }

        try
        {
            _file.Write(Length, bytes);
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            Dispose();
            throw ReplicationException.From(error);
        }

        _hash.AppendData(bytes);
        Length += bytes.Length;
    }

    public BlobDigest Commit(BlobDigest? expected = null)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        try
        {
            var digest = BlobDigest.FromHash(_hash.GetHashAndReset());
            if (expected is { } wanted && wanted != digest)
            {
                throw new ReplicationException(DatabaseError.CorruptData, $"The content given for the blob {wanted} has the digest {digest}, and was not stored.");
            }

            _file.Flush();
            _file.Dispose();
            return store.Adopt(path, digest);
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            throw ReplicationException.From(error);
        }
        finally
        {
            Dispose();
        }
    }

    public void Dispose()
    {
        if (_ended)
        {
            return;
        }

        _ended = true;
        _file.Dispose();
        _hash.Dispose();
        try
        {
            File.Delete(path);
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            // The next opening removes it.
        }
    }
}
