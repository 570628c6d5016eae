using Replication.Client;

namespace Replication.Encryption;

/// <summary>A fault of field-level encryption. The library's own never hold a key or a plaintext.</summary>
public class CryptoException(string message, Exception? innerException = null) : CouchbaseException(message, innerException)
{
    /// <summary>Whether trying again later may succeed, as when a key service is out of reach. It is passed on from the inner exception.</summary>
    public bool IsTransient { get; init; } = innerException is CryptoException { IsTransient: true };
}

/// <summary>A value could not be encrypted. The inner exception says why.</summary>
public sealed class EncryptionFailureException(string message, Exception? innerException = null) : CryptoException(message, innerException);

/// <summary>A field could not be decrypted. The inner exception says why.</summary>
public sealed class DecryptionFailureException(string message, Exception? innerException = null) : CryptoException(message, innerException);

/// <summary>There is no key of that name.</summary>
public sealed class CryptoKeyNotFoundException(string message, Exception? innerException = null) : CryptoException(message, innerException);

/// <summary>A key has the wrong length or form, or its file cannot be opened with the password.</summary>
public sealed class InvalidCryptoKeyException(string message, Exception? innerException = null) : CryptoException(message, innerException);

/// <summary>No encrypter has that alias.</summary>
public sealed class EncrypterNotFoundException(string message, Exception? innerException = null) : CryptoException(message, innerException);

/// <summary>No decrypter has that algorithm.</summary>
public sealed class DecrypterNotFoundException(string message, Exception? innerException = null) : CryptoException(message, innerException);

/// <summary>An encrypted field is malformed, has been changed, or was made with another key.</summary>
public sealed class InvalidCiphertextException(string message, Exception? innerException = null) : CryptoException(message, innerException);
