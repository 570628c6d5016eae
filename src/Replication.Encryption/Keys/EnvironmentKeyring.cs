namespace Replication.Encryption;

/// <summary>
/// Keys in environment variables, in Base64. A key's variable is the prefix and its id, with <c>_</c> for each <c>.</c> and <c>-</c>.
/// The variable of <c>name--primary</c> holds the current version of that name.
/// </summary>
/// <param name="prefix">It cannot be empty, or a document could have any variable taken for its key.</param>
public sealed class EnvironmentKeyring(string prefix = "REPLICATION_KEY_") : IKeyring
{
    private const string Primary = KeyringExtensions.VersionMark + "primary";

    private readonly string _prefix = string.IsNullOrEmpty(prefix) ? throw new ArgumentException("The prefix cannot be empty.", nameof(prefix)) : prefix;

    /// <inheritdoc/>
    /// <exception cref="InvalidCryptoKeyException">Its variable is not Base64, or the name has both a key of its own and a current version.</exception>
    public IKey? Get(string keyId)
    {
        ArgumentNullException.ThrowIfNull(keyId);
        if (!KeyringExtensions.HasVersion(keyId) && Variable(keyId + Primary) is { } version)
        {
            keyId = Variable(keyId) is null
                ? keyId + KeyringExtensions.VersionMark + version
                : throw new InvalidCryptoKeyException($"{Quoting.Quote(keyId)} is both a key and the name of a current version. Give the new key another name.");
        }

        // A version's text is no secret, and must never serve as a key.
        return !NameOf(keyId).EndsWith(NameOf(Primary), StringComparison.OrdinalIgnoreCase) && Variable(keyId) is { } text ? Key.FromBase64(keyId, text) : null;
    }

    private static string NameOf(string keyId) => keyId.Replace('.', '_').Replace('-', '_');

    private string? Variable(string keyId) => keyId.Length > 0 && !keyId.AsSpan().ContainsAny('\0', '=') && Environment.GetEnvironmentVariable(_prefix + NameOf(keyId)) is { Length: > 0 } text ? text : null;
}
