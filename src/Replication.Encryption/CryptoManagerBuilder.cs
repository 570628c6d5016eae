namespace Replication.Encryption;

/// <summary>Describes a <see cref="DefaultCryptoManager"/>.</summary>
public sealed class CryptoManagerBuilder
{
    private readonly Dictionary<string, IEncrypter> _encrypters = [];
    private readonly Dictionary<string, IDecrypter> _decrypters = [];
    private string _prefix = Encryptables.DefaultPrefix;

    internal CryptoManagerBuilder()
    {
    }

    /// <summary>Adds the one decrypter of an algorithm.</summary>
    public CryptoManagerBuilder Decrypter(IDecrypter decrypter)
    {
        ArgumentNullException.ThrowIfNull(decrypter);
        return _decrypters.TryAdd(decrypter.Algorithm, decrypter) ? this : throw new ArgumentException($"There is a decrypter for {Quoting.Quote(decrypter.Algorithm)} already.", nameof(decrypter));
    }

    /// <summary>Sets the encrypter of the fields that name none.</summary>
    public CryptoManagerBuilder DefaultEncrypter(IEncrypter encrypter) => Add(DefaultCryptoManager.DefaultEncrypterAlias, encrypter);

    /// <summary>Adds an encrypter for the fields that name it.</summary>
    public CryptoManagerBuilder Encrypter(string alias, IEncrypter encrypter)
    {
        ArgumentException.ThrowIfNullOrEmpty(alias);
        return alias != DefaultCryptoManager.DefaultEncrypterAlias ? Add(alias, encrypter) : throw new ArgumentException("That alias is reserved. Call DefaultEncrypter.", nameof(alias));
    }

    /// <summary>Sets what comes before the name of an encrypted field. The default is <c>encrypted$</c>; SDK 2 had <c>__crypt_</c>.</summary>
    public CryptoManagerBuilder EncryptedFieldNamePrefix(string prefix)
    {
        ArgumentException.ThrowIfNullOrEmpty(prefix);
        _prefix = prefix;
        return this;
    }

    /// <summary>Adds the decrypters of SDK 2's AES fields, as both Java and .NET wrote them.</summary>
    /// <param name="keyring">Has both kinds of key.</param>
    /// <param name="signingKeyName">Gives the name of the signing key that goes with an encryption key's name.</param>
    public CryptoManagerBuilder LegacyAesDecrypters(IKeyring keyring, Func<string, string> signingKeyName)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        ArgumentNullException.ThrowIfNull(signingKeyName);
        return LegacyAesDecrypter.All(keyring, signingKeyName).Aggregate(this, (builder, decrypter) => builder.Decrypter(decrypter));
    }

    /// <summary>As the other overload, with one signing key for all.</summary>
    public CryptoManagerBuilder LegacyAesDecrypters(IKeyring keyring, string signingKeyName)
    {
        ArgumentException.ThrowIfNullOrEmpty(signingKeyName);
        return LegacyAesDecrypters(keyring, _ => signingKeyName);
    }

    /// <summary>Adds the decrypter of SDK 2's RSA fields. Those are not signed: anyone with the public key can make one.</summary>
    /// <param name="keyring">Has the private keys, as PEM, PKCS#8, PKCS#1 or XML, or from <see cref="Key.FromPkcs12"/>.</param>
    /// <param name="privateKeyName">Gives the private key's name for the public key's. By default they are the same.</param>
    public CryptoManagerBuilder LegacyRsaDecrypter(IKeyring keyring, Func<string, string>? privateKeyName = null) =>
        Decrypter(new LegacyRsaDecrypter(keyring ?? throw new ArgumentNullException(nameof(keyring)), privateKeyName ?? (name => name)));

    /// <summary>Makes the manager. Later calls of this builder do not change it.</summary>
    public DefaultCryptoManager Build()
    {
        var encrypters = new Dictionary<string, IEncrypter>(_encrypters);
        foreach (var same in _encrypters.Values.Distinct().GroupBy(encrypter => encrypter.KeyName).Where(same => same.Key is not (null or DefaultCryptoManager.DefaultEncrypterAlias) && same.Count() == 1))
        {
            encrypters.TryAdd(same.Key!, same.First());
        }

        return new(encrypters, new(_decrypters), _prefix);
    }

    private CryptoManagerBuilder Add(string alias, IEncrypter encrypter) => _encrypters.TryAdd(alias, encrypter ?? throw new ArgumentNullException(nameof(encrypter)))
        ? this
        : throw new ArgumentException($"There is an encrypter {Quoting.Quote(alias)} already.", nameof(encrypter));
}
