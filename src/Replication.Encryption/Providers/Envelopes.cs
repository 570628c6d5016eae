namespace Replication.Encryption;

/// <summary>Reads the members of an encrypted field, any of which may be anything.</summary>
internal static class Envelopes
{
    public static string Required(string? member, string name) => string.IsNullOrEmpty(member) ? throw new InvalidCiphertextException($"The encrypted field has no '{name}'.") : member;

    public static byte[] Base64(string? member, string name)
    {
        try
        {
            return Convert.FromBase64String(Required(member, name));
        }
        catch (FormatException error)
        {
            throw new InvalidCiphertextException($"The '{name}' of the encrypted field is not Base64.", error);
        }
    }

    public static InvalidCiphertextException NotAuthentic() => new("The field has been changed, or was encrypted with another key.");
}

/// <summary>An encrypter made of a function.</summary>
internal sealed class KeyEncrypter(string keyName, Func<byte[], EncryptionResult> encrypt) : IEncrypter
{
    public string KeyName => keyName;

    public EncryptionResult Encrypt(byte[] plainText) => encrypt(plainText);
}

/// <summary>A decrypter made of a function.</summary>
internal sealed class AlgorithmDecrypter(string algorithm, Func<EncryptionResult, byte[]> decrypt) : IDecrypter
{
    public string Algorithm => algorithm;

    public byte[] Decrypt(EncryptionResult encrypted) => decrypt(encrypted);
}
