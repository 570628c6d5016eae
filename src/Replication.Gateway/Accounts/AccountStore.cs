using System.Collections.Concurrent;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>One database's users and roles. A role's name has <see cref="Principal.RolePrefix"/> here.</summary>
internal sealed class AccountStore(GatewayDatabase database)
{
    private const int CachedUsers = 10_000;
    private const string PurgedPrefix = "purged/";

    private readonly ConcurrentDictionary<string, UserAccess> _access = [];

    public static Profile UnsavedGuest => new() { Disabled = true, Epoch = Guid.Empty };

    /// <summary>Whether GUEST is on and holds every channel whatever is stored, until this process ends or an administrator disables GUEST.</summary>
    public bool IsOpenToGuests { get; set; }

    /// <summary>The clock of sessions, tokens and blocks.</summary>
    public TimeProvider Time { get; set; } = TimeProvider.System;

    public LoginThrottle Throttle { get; } = new();

    public Profile? Find(string name)
    {
        using var view = database.Database.Read();
        return Find(view, name);
    }

    /// <summary>GUEST is always there, and is disabled until it is first saved.</summary>
    public Profile? Find(DatabaseView view, string name) => (name == Principal.Guest, Profile.Of(view.GetPrincipal(name))) switch
    {
        (true, var stored) when IsOpenToGuests => (stored ?? new Profile()) with { Disabled = false, Epoch = Guid.Empty },
        (true, null) => UnsavedGuest,
        (_, var stored) => stored,
    };

    public UserAccess AccessOf(IDatabaseView view, string name)
    {
        if (name == Principal.Guest && IsOpenToGuests)
        {
            return UserAccess.Read(view, name, holdsStar: true);
        }

        if (_access.TryGetValue(name, out var known) && known.IsCurrentIn(view))
        {
            return known;
        }

        if (_access.Count >= CachedUsers)
        {
            _access.Clear();
        }

        return _access[name] = UserAccess.Read(view, name);
    }

    /// <summary>Whether the user is still there and enabled, and has not had a new epoch.</summary>
    public bool Honours(DatabaseView view, Login login) => Find(view, login.User) is { Disabled: false } user && user.Epoch == login.Epoch;

    /// <summary>A caller who lasts while the login is honoured and its session, if any, is stored.</summary>
    public Caller CallerOf(Login login) => new(this, login.User, view => Honours(view, login) && SessionStore.Stands(view, login.SessionKey));

    /// <summary>Whether an account was deleted and not purged since. The row stays either way, because revocation needs its history.</summary>
    public static bool IsListedAsDeleted(DatabaseView view, Principal principal) =>
        principal is { Exists: false, Sequence: > 0 } && view.FindSetting(PurgedPrefix + principal.Name)?.Value.Span.SequenceEqual(MarkOf(principal)) != true;

    /// <exception cref="ReplicationException">There is no such account (404).</exception>
    public async Task DeleteAsync(string name, bool purge)
    {
        await UpdateAsync(name, stored => stored is null ? throw Missing(name) : null);
        await (purge ? database.CommitAsync(new SaveSetting(PurgedPrefix + name, MarkOf(Read(name)))) : Task.CompletedTask);
    }

    public static ReplicationException Missing(string name) =>
        HttpError.NotFound($"There is no {(Principal.WithoutPrefix(name) == name ? "user" : "role")} named {Quoting.Quote(Principal.WithoutPrefix(name))}.");

    /// <summary>Creates, changes or deletes an account.</summary>
    /// <param name="name">The principal.</param>
    /// <param name="change">Is given the stored profile or null, and gives the new one or null to delete. It runs again after a race.</param>
    /// <returns>The profile that was replaced.</returns>
    public async Task<Profile?> UpdateAsync(string name, Func<Profile?, Profile?> change)
    {
        while (true)
        {
            var principal = Read(name);
            var before = Profile.Of(principal);
            var after = change(before);
            var encoded = after?.Encode() ?? [];
            var save = new SavePrincipal(name, principal.Sequence, [.. after?.Grants.Distinct() ?? []], encoded);
            var error = principal.Profile.Span.SequenceEqual(encoded) ? null : (await database.Database.Mailbox.CommitAsync([save], CancellationToken.None))[0].Error;
            if (error?.Is(DatabaseError.Conflict) != true)
            {
                return error is null ? before : throw error;
            }
        }
    }

    private static byte[] MarkOf(Principal deleted) => RowCodec.Encode(deleted.Sequence);

    private Principal Read(string name)
    {
        using var view = database.Database.Read();
        return view.GetPrincipal(name);
    }
}
