namespace Replication.Encryption;

/// <summary>The standard algorithm of encrypted fields, with keys of 64 bytes.</summary>
/// <param name="cipher">The cipher.</param>
/// <param name="keyring">Is asked for the key at every call, so a rotation takes effect at once.</param>
public sealed class AeadAes256CbcHmacSha512Provider(AeadAes256CbcHmacSha512Cipher cipher, IKeyring keyring)
{
    /// <summary>The <c>alg</c> of its fields.</summary>
    public const string Algorithm = "AEAD_AES_256_CBC_HMAC_SHA512";

    private readonly AeadAes256CbcHmacSha512Cipher _cipher = cipher ?? throw new ArgumentNullException(nameof(cipher));
    private readonly IKeyring _keyring = keyring ?? throw new ArgumentNullException(nameof(keyring));

    /// <summary>The same, with a new cipher.</summary>
    public AeadAes256CbcHmacSha512Provider(IKeyring keyring)
        : this(new(), keyring)
    {
    }

    /// <summary>Encrypts with the key of a name, or with its current version.</summary>
    public IEncrypter Encrypter(string keyId)
    {
        ArgumentException.ThrowIfNullOrEmpty(keyId);
        return new KeyEncrypter(keyId, plainText =>
        {
            var key = _keyring.GetOrThrow(keyId);
            return new EncryptionResult { Alg = Algorithm, Kid = key.Id, Ciphertext = Convert.ToBase64String(_cipher.Encrypt(key.BytesOf(AeadAes256CbcHmacSha512Cipher.KeyBytes), plainText)) };
        });
    }

    /// <summary>Decrypts with whichever key a field names.</summary>
    public IDecrypter Decrypter() => new AlgorithmDecrypter(Algorithm, encrypted => _cipher.Decrypt(
        _keyring.GetOrThrow(Envelopes.Required(encrypted.Kid, "kid")).BytesOf(AeadAes256CbcHmacSha512Cipher.KeyBytes), Envelopes.Base64(encrypted.Ciphertext, "ciphertext")));
}
