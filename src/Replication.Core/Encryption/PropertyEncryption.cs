using Replication.Encryption;

namespace Replication;

/// <summary>Where an encrypted property is.</summary>
/// <param name="Scope">The scope of its collection.</param>
/// <param name="Collection">The name of its collection.</param>
/// <param name="DocumentId">Its document.</param>
/// <param name="KeyPath">The way to it, such as <c>cards[0].number</c>, by plain names. A backslash comes before a dot, a bracket or a backslash in a name.</param>
public readonly record struct PropertyLocation(string Scope, string Collection, string DocumentId, string KeyPath);

/// <summary>How a replicator or a listener encrypts the encryptable properties that it sends, and decrypts those that it receives.</summary>
/// <param name="CryptoManager">Does the work. It and the functions are called on a background thread.</param>
public sealed record PropertyEncryption(ICryptoManager CryptoManager)
{
    /// <summary>Does the work.</summary>
    public ICryptoManager CryptoManager { get; } = CryptoManager ?? throw new ArgumentNullException(nameof(CryptoManager));

    /// <summary>Gives the alias of a property's encrypter, or null for the default, which without this serves for all.</summary>
    public Func<PropertyLocation, string?>? ChooseEncrypter { get; init; }

    /// <summary>Gives false to store a property as it came, encrypted: one whose key is not for this device. Without this, all are decrypted.</summary>
    public Func<PropertyLocation, EncryptionResult, bool>? ShouldDecrypt { get; init; }
}
