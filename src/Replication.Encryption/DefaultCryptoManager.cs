namespace Replication.Encryption;

/// <summary>Finds encrypters by alias and decrypters by algorithm. It never changes, and is safe on any thread.</summary>
public sealed class DefaultCryptoManager : ICryptoManager
{
    /// <summary>The alias that stands for the default encrypter.</summary>
    public const string DefaultEncrypterAlias = "__DEFAULT__";

    private readonly Dictionary<string, IEncrypter> _encrypters;
    private readonly Dictionary<string, IDecrypter> _decrypters;
    private readonly string _prefix;

    internal DefaultCryptoManager(Dictionary<string, IEncrypter> encrypters, Dictionary<string, IDecrypter> decrypters, string prefix) =>
        (_encrypters, _decrypters, _prefix) = (encrypters, decrypters, prefix);

    /// <summary>Begins to describe one.</summary>
    public static CryptoManagerBuilder Builder() => new();

    /// <inheritdoc/>
    public EncryptionResult Encrypt(byte[] plainText, string? encrypterAlias = null)
    {
        ArgumentNullException.ThrowIfNull(plainText);
        try
        {
            var encrypter = _encrypters.GetValueOrDefault(encrypterAlias ??= DefaultEncrypterAlias) ?? throw new EncrypterNotFoundException(
                encrypterAlias == DefaultEncrypterAlias ? "The crypto manager has no default encrypter." : $"The crypto manager has no encrypter {Quoting.Quote(encrypterAlias)}.");
            return encrypter.Encrypt(plainText) is { Alg.Length: > 0 } result ? result : throw new CryptoException("The encrypter gave no result with an algorithm.");
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new EncryptionFailureException($"Encryption failed. {error.Message}", error) { IsTransient = MayPass(error) };
        }
    }

    /// <inheritdoc/>
    public byte[] Decrypt(EncryptionResult encrypted)
    {
        ArgumentNullException.ThrowIfNull(encrypted);
        try
        {
            var decrypter = _decrypters.GetValueOrDefault(encrypted.Alg) ?? throw new DecrypterNotFoundException($"The crypto manager has no decrypter for {Quoting.Quote(encrypted.Alg)}.");
            return decrypter.Decrypt(encrypted) ?? throw new CryptoException("The decrypter gave no result.");
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new DecryptionFailureException($"Decryption failed. {error.Message}", error) { IsTransient = MayPass(error) };
        }
    }

    /// <inheritdoc/>
    public string Mangle(string fieldName) => _prefix + (fieldName ?? throw new ArgumentNullException(nameof(fieldName)));

    /// <inheritdoc/>
    public string Demangle(string fieldName) => IsMangled(fieldName) ? fieldName[_prefix.Length..] : fieldName;

    /// <inheritdoc/>
    public bool IsMangled(string fieldName) => (fieldName ?? throw new ArgumentNullException(nameof(fieldName))).StartsWith(_prefix, StringComparison.Ordinal);

    private static bool MayPass(Exception error) => error is CryptoException { IsTransient: true } or TimeoutException or HttpRequestException { StatusCode: null };
}
