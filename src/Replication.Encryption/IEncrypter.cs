namespace Replication.Encryption;

/// <summary>One algorithm with one key. It is called on several threads at once.</summary>
public interface IEncrypter
{
    /// <summary>A second alias for it, unless another encrypter is registered under that. Null for none.</summary>
    string? KeyName => null;

    /// <summary>Encrypts a value's JSON text. The result names the very key that was used.</summary>
    EncryptionResult Encrypt(byte[] plainText);
}

/// <summary>Decrypts all that one algorithm wrote, with whichever key. It is called on several threads at once.</summary>
public interface IDecrypter
{
    /// <summary>The <see cref="EncryptionResult.Alg"/> that it is for.</summary>
    string Algorithm { get; }

    /// <summary>Gives a value's JSON text, having made sure that it was not changed.</summary>
    byte[] Decrypt(EncryptionResult encrypted);
}
