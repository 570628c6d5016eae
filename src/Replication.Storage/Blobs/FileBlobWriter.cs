using Replication.Core;

namespace Replication.Storage;

/// <summary>Streams a blob to a temporary file. Any failure ends it, and removes the file.</summary>
internal sealed class FileBlobWriter(FileBlobStore store, IncomingBlob blob, BlobLease? lease) : IBlobWriter
{
    private long _reserved;
    private bool _ended;

    public long Length => blob.Length;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        try
        {
            if (Length + bytes.Length > Limits.BlobBytes)
            {
                throw new ReplicationException(DatabaseError.InvalidParameter, $"A blob holds at most {Limits.BlobBytes} bytes.");
            }

            store.Reserve(bytes.Length);
            _reserved += bytes.Length;
            blob.Write(bytes);
        }
        catch (Exception error) when (error is ReplicationException || StorageErrors.IsFileFailure(error))
        {
            Dispose();
            throw ReplicationException.From(error);
        }
    }

    public BlobDigest Commit(BlobDigest? expected = null)
    {
        ObjectDisposedException.ThrowIf(_ended, this);
        try
        {
            var digest = blob.Finish(expected);
            lease?.Pin(digest);
            store.Adopt(blob, digest);
            return digest;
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
        if (!_ended)
        {
            _ended = true;
            blob.Dispose();
            store.Release(_reserved);
        }
    }
}
