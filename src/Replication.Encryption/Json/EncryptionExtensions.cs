using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace Replication.Encryption;

/// <summary>Brings a crypto manager to System.Text.Json.</summary>
public static class EncryptionExtensions
{
    /// <summary>
    /// A read-only copy of the options, which encrypts and decrypts the properties that have <see cref="EncryptedAttribute"/>, at any
    /// depth. One field that fails, fails the whole call. Make it once, and keep it.
    /// </summary>
    /// <param name="options">The app's own, or those of a generated context.</param>
    /// <param name="cryptoManager">Does the work.</param>
    public static JsonSerializerOptions WithEncryption(this JsonSerializerOptions options, ICryptoManager cryptoManager)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(cryptoManager);
        var resolver = options.TypeInfoResolver is EncryptingContracts
            ? throw new ArgumentException("These options have a crypto manager already.", nameof(options))
            : options.TypeInfoResolver ?? new DefaultJsonTypeInfoResolver();
        var encrypting = new JsonSerializerOptions(options) { TypeInfoResolver = new EncryptingContracts(resolver, cryptoManager) };
        encrypting.MakeReadOnly();
        return encrypting;
    }

    /// <summary>A way to read and write the object's encrypted fields one by one.</summary>
    public static JsonObjectCrypto Crypto(this JsonObject json, ICryptoManager cryptoManager) =>
        new(json ?? throw new ArgumentNullException(nameof(json)), cryptoManager ?? throw new ArgumentNullException(nameof(cryptoManager)), alias: null);
}
