using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Replication.Encryption;

/// <summary>A key in memory. It never changes.</summary>
public sealed class Key : IKey
{
    private readonly byte[] _bytes;

    /// <summary>A key with a copy of these bytes.</summary>
    public Key(string id, byte[] bytes)
    {
        ArgumentException.ThrowIfNullOrEmpty(id);
        (Id, _bytes) = (id, [.. bytes ?? throw new ArgumentNullException(nameof(bytes))]);
    }

    /// <inheritdoc/>
    public string Id { get; }

    /// <summary>A copy of the secret.</summary>
    public byte[] Bytes => [.. _bytes];

    /// <summary>A new random key for <see cref="AeadAes256CbcHmacSha512Provider"/>.</summary>
    public static Key Generate(string id) => new(id, RandomNumberGenerator.GetBytes(AeadAes256CbcHmacSha512Cipher.KeyBytes));

    /// <summary>The private RSA key in a PKCS#12 (PFX) file's content, for legacy fields.</summary>
    /// <exception cref="InvalidCryptoKeyException">It has none, or the password is wrong.</exception>
    public static Key FromPkcs12(string id, byte[] content, string? password)
    {
        try
        {
            using var certificate = X509CertificateLoader.LoadPkcs12(content, password, X509KeyStorageFlags.Exportable);
            using var stored = certificate.GetRSAPrivateKey() ?? throw new CryptographicException("It has no private RSA key.");

            // Windows lets a loaded key out only under a password.
            using var rsa = RSA.Create();
            rsa.ImportEncryptedPkcs8PrivateKey(id, stored.ExportEncryptedPkcs8PrivateKey(id, new PbeParameters(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 1)), out _);
            return new Key(id, rsa.ExportPkcs8PrivateKey());
        }
        catch (CryptographicException error)
        {
            throw new InvalidCryptoKeyException($"The key {Quoting.Quote(id)} could not be read as PKCS#12. {error.Message}", error);
        }
    }

    /// <summary>Its name, and nothing of its secret.</summary>
    public override string ToString() => Id;

    internal static Key FromBase64(string id, string text)
    {
        var bytes = new byte[text.Length];
        return Convert.TryFromBase64String(text, bytes, out var length) ? new Key(id, bytes[..length]) : throw new InvalidCryptoKeyException($"The key {Quoting.Quote(id)} is not Base64.");
    }
}
