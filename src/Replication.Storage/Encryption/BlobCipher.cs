using System.Buffers.Binary;
using System.Security.Cryptography;
using Replication.Core;

namespace Replication.Storage;

/// <summary>
/// The form of one encrypted blob file: a salt, a tag over the blob's digest and length, and then chunks that each end in a tag.
/// The first tag gives away a swapped or shortened file before any of it is read.
/// </summary>
internal sealed class BlobCipher(DatabaseKeys keys, byte[] salt) : IDisposable
{
    public const int SaltBytes = 32;
    public const int TagBytes = 16;
    public const int HeaderBytes = SaltBytes + TagBytes;
    public const int ChunkBytes = 64 * 1024;

    private const int NonceBytes = 12;
    private const long HeaderIndex = -1;

    private readonly AesGcm _cipher = new(keys.BlobKey(salt), TagBytes);

    public static long PositionOf(long chunk) => HeaderBytes + (chunk * (ChunkBytes + TagBytes));

    public static long ContentLength(long fileLength)
    {
        var (chunks, rest) = Math.DivRem(Math.Max(0, fileLength - HeaderBytes), ChunkBytes + TagBytes);
        return (chunks * ChunkBytes) + Math.Max(0, rest - TagBytes);
    }

    public byte[] Header(BlobDigest digest, long fileLength)
    {
        byte[] header = [.. salt, .. new byte[TagBytes]];
        byte[] subject = [.. new byte[sizeof(long)], .. digest.ToHash()];
        BinaryPrimitives.WriteInt64LittleEndian(subject, fileLength);
        _cipher.Encrypt(Nonce(stackalloc byte[NonceBytes], HeaderIndex), [], [], header.AsSpan(SaltBytes), subject);
        return header;
    }

    /// <summary>Encrypts in place. The chunk ends in room for its tag.</summary>
    public void Seal(Span<byte> chunk, long index) =>
        _cipher.Encrypt(Nonce(stackalloc byte[NonceBytes], index), chunk[..^TagBytes], chunk[..^TagBytes], chunk[^TagBytes..]);

    public bool TryOpen(Span<byte> chunk, long index)
    {
        try
        {
            _cipher.Decrypt(Nonce(stackalloc byte[NonceBytes], index), chunk[..^TagBytes], chunk[^TagBytes..], chunk[..^TagBytes]);
            return true;
        }
        catch (AuthenticationTagMismatchException)
        {
            return false;
        }
    }

    public void Dispose() => _cipher.Dispose();

    private static Span<byte> Nonce(Span<byte> bytes, long index)
    {
        bytes.Clear();
        BinaryPrimitives.WriteInt64LittleEndian(bytes, index);
        return bytes;
    }
}
