namespace Replication.Encryption;

/// <summary>A secret and its name.</summary>
public interface IKey
{
    /// <summary>The name that fields carry. That of one version of a key is <c>name--version</c>.</summary>
    string Id { get; }

    /// <summary>The secret.</summary>
    byte[] Bytes { get; }
}

/// <summary>Where keys come from. It is called on several threads at once.</summary>
public interface IKeyring
{
    /// <summary>The key of a name, or for a name without a version its current version. Null if there is none.</summary>
    /// <param name="keyId">It may come from a document, and so be anything.</param>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1716", Justification = "It is what Couchbase's users know it as.")]
    IKey? Get(string keyId);
}

/// <summary>What every keyring can do.</summary>
public static class KeyringExtensions
{
    internal const string VersionMark = "--";

    /// <summary>As <see cref="IKeyring.Get"/>.</summary>
    /// <exception cref="CryptoKeyNotFoundException">There is no such key.</exception>
    public static IKey GetOrThrow(this IKeyring keyring, string keyId) =>
        (keyring ?? throw new ArgumentNullException(nameof(keyring))).Get(keyId ?? throw new ArgumentNullException(nameof(keyId)))
        ?? throw new CryptoKeyNotFoundException($"The keyring has no key {Quoting.Quote(keyId)}.");

    internal static bool HasVersion(string keyId) => keyId.Contains(VersionMark, StringComparison.Ordinal);

    internal static byte[] BytesOf(this IKey key, int length) => key.Bytes is var bytes && bytes.Length == length
        ? bytes
        : throw new InvalidCryptoKeyException(FormattableString.Invariant($"The key {Quoting.Quote(key.Id)} has {bytes.Length} bytes, and must have {length}."));
}
