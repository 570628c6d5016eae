namespace Replication.Encryption;

/// <summary>Encrypts and decrypts the values of fields, and names the encrypted ones. It is called on several threads at once.</summary>
public interface ICryptoManager
{
    /// <summary>Encrypts a value's JSON text.</summary>
    /// <param name="plainText">In UTF-8.</param>
    /// <param name="encrypterAlias">Null for the default encrypter.</param>
    /// <exception cref="EncryptionFailureException">It could not be done.</exception>
    EncryptionResult Encrypt(byte[] plainText, string? encrypterAlias = null);

    /// <summary>Gives a value's JSON text.</summary>
    /// <exception cref="DecryptionFailureException">It could not be done.</exception>
    byte[] Decrypt(EncryptionResult encrypted);

    /// <summary>The name that a field has once it is encrypted.</summary>
    string Mangle(string fieldName);

    /// <summary>The name that an encrypted field had before.</summary>
    string Demangle(string fieldName);

    /// <summary>Whether it is the name of an encrypted field.</summary>
    bool IsMangled(string fieldName);
}
