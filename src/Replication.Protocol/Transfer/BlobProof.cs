using System.Buffers;

namespace Replication.Protocol;

/// <summary>Shows that a side holds a blob's content, and not just its digest.</summary>
internal static class BlobProof
{
    public const int NonceBytes = 20;

    /// <summary>Null if the content is not held, or is damaged.</summary>
    public static string? Of(IBlobStore blobs, BlobDigest digest, ReadOnlySpan<byte> nonce)
    {
        using var content = blobs.OpenRead(digest);
        if (content is null)
        {
            return null;
        }

        using var hash = BlobDigest.CreateHash();
        hash.AppendData([(byte)nonce.Length]);
        hash.AppendData(nonce);
        var buffer = ArrayPool<byte>.Shared.Rent(64 * 1024);
        try
        {
            while (content.Read(buffer) is > 0 and var read)
            {
                hash.AppendData(buffer, 0, read);
            }

            return BlobDigest.FromHash(hash.GetHashAndReset()).Text;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            return null;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
