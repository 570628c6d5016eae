using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Replication.Encryption;

/// <summary>AES-256 in CBC mode, authenticated with HMAC-SHA-512. Its output is the initialization vector, the ciphertext and the tag.</summary>
public sealed class AeadAes256CbcHmacSha512Cipher
{
    internal const int KeyBytes = 64;

    private const int HalfKeyBytes = 32;
    private const int BlockBytes = 16;
    private const int TagBytes = 32;

    /// <summary>Only published test vectors need any other.</summary>
    internal Func<byte[]> NewIv { get; init; } = () => RandomNumberGenerator.GetBytes(BlockBytes);

    /// <summary>Encrypts under a new random vector.</summary>
    /// <param name="key">64 bytes: the first half for the HMAC, and the second for AES.</param>
    /// <param name="plaintext">Any bytes.</param>
    /// <param name="associatedData">Is authenticated, and not included. Fields have none.</param>
    /// <exception cref="InvalidCryptoKeyException">The key has another length.</exception>
    public byte[] Encrypt(ReadOnlySpan<byte> key, ReadOnlySpan<byte> plaintext, ReadOnlySpan<byte> associatedData = default)
    {
        using var aes = AesOf(key);
        var iv = NewIv();
        byte[] signed = [.. iv, .. aes.EncryptCbc(plaintext, iv)];
        return [.. signed, .. TagOf(key, associatedData, signed)];
    }

    /// <summary>Checks the tag, in constant time, and only then decrypts.</summary>
    /// <exception cref="InvalidCryptoKeyException">The key has not 64 bytes.</exception>
    /// <exception cref="InvalidCiphertextException">The input was changed, or made with another key or other associated data.</exception>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Performance", "CA1822", Justification = "It pairs with Encrypt.")]
    public byte[] Decrypt(ReadOnlySpan<byte> key, ReadOnlySpan<byte> ciphertext, ReadOnlySpan<byte> associatedData = default)
    {
        using var aes = AesOf(key);
        if (ciphertext.Length < (2 * BlockBytes) + TagBytes || !CryptographicOperations.FixedTimeEquals(TagOf(key, associatedData, ciphertext[..^TagBytes]), ciphertext[^TagBytes..]))
        {
            throw Envelopes.NotAuthentic();
        }

        return DecryptCbc(aes, ciphertext[BlockBytes..^TagBytes], ciphertext[..BlockBytes]);
    }

    /// <summary>A good signature does not show that the AES key is the right one.</summary>
    internal static byte[] DecryptCbc(Aes aes, ReadOnlySpan<byte> ciphertext, ReadOnlySpan<byte> iv)
    {
        try
        {
            return aes.DecryptCbc(ciphertext, iv);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw Envelopes.NotAuthentic();
        }
    }

    private static Aes AesOf(ReadOnlySpan<byte> key)
    {
        var aes = key.Length == KeyBytes ? Aes.Create() : throw new InvalidCryptoKeyException(FormattableString.Invariant($"The key has {key.Length} bytes, and must have {KeyBytes}."));
        aes.SetKey(key[HalfKeyBytes..]);
        return aes;
    }

    private static byte[] TagOf(ReadOnlySpan<byte> key, ReadOnlySpan<byte> associatedData, ReadOnlySpan<byte> signed)
    {
        Span<byte> bits = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(bits, associatedData.Length * 8L);
        using var hmac = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA512, key[..HalfKeyBytes]);
        hmac.AppendData(associatedData);
        hmac.AppendData(signed);
        hmac.AppendData(bits);
        return hmac.GetHashAndReset()[..TagBytes];
    }
}
