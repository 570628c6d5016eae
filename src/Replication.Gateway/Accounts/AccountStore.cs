using System.Collections.Concurrent;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>One database's users and roles. A role's name has <see cref="Principal.RolePrefix"/> here.</summary>
internal sealed class AccountStore(GatewayDatabase database)
{
    private const int CachedUsers = 10_000;

    private readonly ConcurrentDictionary<string, UserAccess> _access = [];

    /// <summary>Whether GUEST is on and holds every channel, for as long as this process runs and whatever is stored.</summary>
    public bool IsOpenToGuests { get; set; }

    /// <summary>GUEST is always there, and is disabled until it is first saved.</summary>
    public Profile? Find(DatabaseView view, string name) => (name == Principal.Guest, Profile.Of(view.GetPrincipal(name))) switch
    {
        (true, var stored) when IsOpenToGuests => (stored ?? new Profile()) with { Disabled = false, Epoch = Guid.Empty },
        (true, null) => new Profile { Disabled = true, Epoch = Guid.Empty },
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

    /// <summary>A caller whose login lasts until the user is disabled or deleted or has a new epoch, or <paramref name="alsoWhile"/> fails.</summary>
    public Caller SignIn(string name, Profile profile, Func<DatabaseView, bool>? alsoWhile = null) =>
        new(this, name, view => Find(view, name) is { Disabled: false } now && now.Epoch == profile.Epoch && alsoWhile?.Invoke(view) != false);

    /// <summary>Creates, changes or deletes an account.</summary>
    /// <param name="name">The principal.</param>
    /// <param name="change">Is given the stored profile or null, and gives the new one or null to delete. It runs again after a race.</param>
    /// <returns>The profile that was replaced.</returns>
    public async Task<Profile?> UpdateAsync(string name, Func<Profile?, Profile?> change)
    {
        while (true)
        {
            Principal principal;
            using (var view = database.Database.Read())
            {
                principal = view.GetPrincipal(name);
            }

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
}
