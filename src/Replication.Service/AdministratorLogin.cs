using System.Security.Cryptography;
using System.Text;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>How the administrator signs in. On shared storage there is one password for all nodes: the last that any was started with.</summary>
internal sealed class AdministratorLogin
{
    /// <summary>Leaves out letters and digits that look alike.</summary>
    private const string Alphabet = "abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";

    private const string Key = "administrator";

    private readonly DatabaseRegistry _registry;
    private volatile string _hash;
    private volatile bool _isUnsaved;
    private string? _made;

    private AdministratorLogin(DatabaseRegistry registry) => (_registry, _hash) = (registry, "");

    public static async Task<AdministratorLogin> ChooseAsync(ServiceOptions options, DatabaseRegistry registry)
    {
        var login = new AdministratorLogin(registry);
        var stored = registry.Shared is not null ? login.ReadShared() : options is { MakesAdministratorPassword: true, AdministratorPassword: null } ? registry.State.AdministratorHash : null;
        login._made = options is { MakesAdministratorPassword: true, AdministratorPassword: null } && stored is null ? RandomNumberGenerator.GetString(Alphabet, 24) : null;
        (login._hash, login._isUnsaved) = (options.AdministratorPassword ?? login._made) is { } password && (stored is null || !await Passwords.VerifyAsync(password, stored))
            ? (await Passwords.HashAsync(password), true)
            : (stored ?? "", false);
        return login;
    }

    /// <summary>That of the password; empty if nobody can sign in. While the storage is away it is the last that was read.</summary>
    public string CurrentHash()
    {
        try
        {
            return _registry.Shared is null || _isUnsaved ? _hash : _hash = ReadShared() ?? "";
        }
        catch (ReplicationException)
        {
            return _hash;
        }
    }

    /// <summary>Saves what the next start, or another node, must know. Gives the password if this start made it, which must then be shown.</summary>
    /// <param name="isAsked">Whether any port asks for the password. If none does, one that was made is dropped.</param>
    public async Task<string?> KeepAsync(bool isAsked)
    {
        var isKept = _isUnsaved && (_made is null ? _registry.Shared is not null : isAsked);
        if (isKept && _registry.Shared is not null)
        {
            // Of several nodes that start together, one makes the password.
            isKept = await _registry.Settings.TrySaveAsync(Key, Encoding.UTF8.GetBytes(_hash), _made is null ? null : 0);
        }
        else if (isKept)
        {
            _registry.State.SaveAdministratorHash(_hash);
        }

        _isUnsaved = false;
        return isKept ? _made : null;
    }

    private string? ReadShared() => _registry.Settings.Find(Key) is { } stored ? Encoding.UTF8.GetString(stored.Value.Span).Trim() : null;
}
