using System.Text;

namespace Replication.Encryption;

/// <summary>
/// Keys in the files of a folder that holds nothing else, read at each call. A key's file is named as its id. That of a version can
/// also be <c>name--version.key</c>, and that of the current one is <c>name--version.key.primary</c>.
/// </summary>
/// <param name="directory">The folder.</param>
public sealed class DirectoryKeyring(string directory) : IKeyring
{
    private const string Older = ".key";
    private const string Primary = ".key.primary";

    private readonly string _directory = Path.GetFullPath(directory);

    /// <summary>Whether the files hold Base64. The default is the bytes themselves.</summary>
    public bool IsBase64 { get; init; }

    /// <inheritdoc/>
    /// <exception cref="CryptoException">The folder or the file cannot be read, which may pass; or the key is not valid.</exception>
    public IKey? Get(string keyId)
    {
        ArgumentNullException.ThrowIfNull(keyId);
        if (keyId is [] or ['.', ..] || Encoding.UTF8.GetByteCount(keyId) > 240 || keyId.Any(each => char.IsControl(each) || each is '/' or '\\' or ':' or '*' or '?' or '"' or '<' or '>' or '|'))
        {
            return null;
        }

        try
        {
            return KeyringExtensions.HasVersion(keyId) ? Version(keyId) : Current(keyId);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CryptoException($"The key {Quoting.Quote(keyId)} could not be read. {error.Message}", error) { IsTransient = true };
        }
    }

    /// <summary>A rotation may rename the file, either way, between two looks.</summary>
    private Key? Version(string keyId) => Read(keyId, Primary) ?? Read(keyId, Older) ?? Read(keyId, Primary) ?? Read(keyId, "");

    /// <summary>In the middle of a rotation two versions are current. Fields name the one that they used, so either will do.</summary>
    private Key? Current(string name)
    {
        var current = Directory.EnumerateFiles(_directory, $"{name}{KeyringExtensions.VersionMark}*{Primary}").Select(path => Path.GetFileName(path)[..^Primary.Length]).Max(StringComparer.Ordinal);
        var own = Read(name, "");
        return current is null ? own
            : own is null ? Version(current)
            : throw new InvalidCryptoKeyException($"{Quoting.Quote(name)} is both a key and the name of a current version. Give the new key another name.");
    }

    private Key? Read(string keyId, string ending)
    {
        var path = Path.Combine(_directory, keyId + ending);
        try
        {
            return Directory.Exists(path) || (!File.Exists(path) && Directory.Exists(_directory)) ? null
                : IsBase64 ? Key.FromBase64(keyId, File.ReadAllText(path))
                : new Key(keyId, File.ReadAllBytes(path));
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }
}
