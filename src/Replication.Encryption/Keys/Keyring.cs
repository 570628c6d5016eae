namespace Replication.Encryption;

/// <summary>Keys in memory, which can be kept in a file under a password. The current version of a key is the one added last. It is safe on any thread.</summary>
public sealed class Keyring : IKeyring
{
    private readonly Lock _gate = new();
    private readonly OrderedDictionary<string, IKey> _keys = [];
    private readonly Dictionary<string, IKey> _current = [];

    /// <summary>A keyring with these keys, as by <see cref="Add"/>.</summary>
    public Keyring(params IEnumerable<IKey> keys)
    {
        foreach (var key in keys ?? throw new ArgumentNullException(nameof(keys)))
        {
            Add(key);
        }
    }

    /// <summary>Its keys, in the order in which they were added.</summary>
    public IReadOnlyList<IKey> Keys
    {
        get
        {
            lock (_gate)
            {
                return [.. _keys.Values];
            }
        }
    }

    /// <summary>Reads a file that <see cref="Save"/> wrote.</summary>
    /// <exception cref="InvalidCryptoKeyException">The password is wrong, or the file is damaged or no keyring.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static Keyring Load(string path, string password) => new(KeyFile.Read(path, password));

    /// <summary>Adds a key. If it is named <c>name--version</c>, it becomes the current version of that name.</summary>
    /// <exception cref="ArgumentException">Its id is taken, or one name would have both a key of its own and versions.</exception>
    public Keyring Add(IKey key)
    {
        var name = (key ?? throw new ArgumentNullException(nameof(key))).Id.Split(KeyringExtensions.VersionMark, 2)[0];
        lock (_gate)
        {
            // Fields that name the bare key would otherwise be given another version, or a rotation would change nothing.
            if (_keys.ContainsKey(name) || _keys.ContainsKey(key.Id) || (name == key.Id && _current.ContainsKey(name)))
            {
                throw new ArgumentException($"The key {Quoting.Quote(key.Id)} clashes with one that is there. A key without a version can only be succeeded by one of another name.", nameof(key));
            }

            _keys[key.Id] = _current[name] = key;
        }

        return this;
    }

    /// <inheritdoc/>
    public IKey? Get(string keyId)
    {
        lock (_gate)
        {
            return _current.GetValueOrDefault(keyId) ?? _keys.GetValueOrDefault(keyId);
        }
    }

    /// <summary>Writes its keys to a file that only this user can read, encrypted under a password. The file appears whole or not at all.</summary>
    /// <param name="path">The file.</param>
    /// <param name="password">Not empty.</param>
    /// <param name="overwrite">Whether to replace a file that is there, and lose any key that only it has.</param>
    /// <exception cref="IOException">It cannot be written, or is there already.</exception>
    public void Save(string path, string password, bool overwrite = false) => KeyFile.Write(path, password, Keys, overwrite);
}
