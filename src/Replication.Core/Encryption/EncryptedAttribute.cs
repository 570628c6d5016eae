namespace Replication.Encryption;

/// <summary>What is accepted in a field that is declared encrypted.</summary>
public enum EncryptionMigration
{
    /// <summary>Only an encrypted value.</summary>
    None,

    /// <summary>A plain value too, which nothing authenticates. It is encrypted when it is next written.</summary>
    FromUnencrypted,
}

/// <summary>
/// Marks a property to be encrypted. Serializer options from <c>WithEncryption</c> encrypt it as they write it. In a typed document
/// of an embedded database it is otherwise stored as an encryptable value, which the replicator encrypts.
/// </summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field)]
[System.Diagnostics.CodeAnalysis.SuppressMessage("Performance", "CA1813", Justification = "It has a second spelling.")]
public class EncryptedAttribute : Attribute
{
    /// <summary>The alias of the encrypter. The default, null, is the manager's default.</summary>
    public string? Encrypter { get; set; }

    /// <summary>Whether a value that is not encrypted is read too.</summary>
    public EncryptionMigration Migration { get; set; }
}

/// <summary><see cref="EncryptedAttribute"/>, as Couchbase's .NET library spells it.</summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field)]
public sealed class EncryptedFieldAttribute : EncryptedAttribute
{
    /// <summary>The same as <see cref="EncryptedAttribute.Encrypter"/>.</summary>
    public string? KeyName { get => Encrypter; set => Encrypter = value; }
}
