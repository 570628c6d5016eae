using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Security.Cryptography;

namespace Replication.Storage;

/// <summary>
/// AES-256-GCM over each page, with the salt and the index as associated data. Nonces count up from a random 96-bit start, drawn
/// at each opening. Two can only meet if the stretches of two openings overlap, so the limit of 2³² random nonces does not apply.
/// </summary>
internal sealed class CipherSeal(KeyRecipe recipe, byte[] pageKey, byte[] headerKey) : IPageSeal
{
    public const byte SealKind = 2;

    private const int NonceBytes = 12;
    private const int TagBytes = IPageSeal.Bytes - NonceBytes;
    private const int PlaceBytes = 2 * sizeof(long);

    // A cipher serves one thread at a time, and making one for each page would cost as much as using it.
    private readonly ConcurrentQueue<AesGcm> _idle = new();
    private readonly byte[] _noncePrefix = RandomNumberGenerator.GetBytes(NonceBytes - sizeof(long));
    private long _nonceCount = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long)));

    public byte Kind => SealKind;

    public KeyRecipe? Recipe => recipe;

    public void Sign(ReadOnlySpan<byte> header, Span<byte> signature) => HMACSHA256.HashData(headerKey, header, signature);

    public void Seal(Span<byte> content, Span<byte> seal, ulong salt, long index)
    {
        _noncePrefix.CopyTo(seal);
        BinaryPrimitives.WriteInt64LittleEndian(seal[_noncePrefix.Length..], Interlocked.Increment(ref _nonceCount));
        var cipher = Rent();
        cipher.Encrypt(seal[..NonceBytes], content, content, seal[NonceBytes..], Place(stackalloc byte[PlaceBytes], salt, index));
        _idle.Enqueue(cipher);
    }

    public bool TryOpen(Span<byte> content, ReadOnlySpan<byte> seal, ulong salt, long index)
    {
        var cipher = Rent();
        try
        {
            cipher.Decrypt(seal[..NonceBytes], content, seal[NonceBytes..], content, Place(stackalloc byte[PlaceBytes], salt, index));
            return true;
        }
        catch (AuthenticationTagMismatchException)
        {
            return false;
        }
        finally
        {
            _idle.Enqueue(cipher);
        }
    }

    private static Span<byte> Place(Span<byte> bytes, ulong salt, long index)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, salt);
        BinaryPrimitives.WriteInt64LittleEndian(bytes[sizeof(long)..], index);
        return bytes;
    }

    private AesGcm Rent() => _idle.TryDequeue(out var cipher) ? cipher : new AesGcm(pageKey, TagBytes);
}
