using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>A user or a group of the manage port, as it is stored.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Label">A user's display name, or a group's description.</param>
/// <param name="Roles">As <see cref="RoleGrant"/> writes them.</param>
/// <param name="Groups">Those that a user is in.</param>
internal sealed record ManageAccount(string Name, string Label, string[] Roles, string[] Groups)
{
    public string? PasswordHash { get; init; }

    public DateTimeOffset PasswordChanged { get; init; }

    /// <summary>A role that this release does not know gives nothing.</summary>
    public IEnumerable<RoleGrant> Grants() => Roles.Select(RoleGrant.Parse).OfType<RoleGrant>();
}

/// <summary>The users and groups of the manage port. They are server-wide settings, read at each request, so a change holds at once on every node.</summary>
internal sealed class ManageAccounts(ServerSettings settings)
{
    public const string Users = "access/user/";
    public const string Groups = "access/group/";

    public static bool IsName(string name) => name.Length is > 0 and <= 128 && Limits.FitsAsName(name) && name[0] != '@' && !name.Any(each => char.IsControl(each) || "()<>,;:\\\"/[]?={}".Contains(each));

    public ManageAccount? Find(string kind, string name) => IsName(name) ? Read(settings.Find(kind + name)) : null;

    public IEnumerable<ManageAccount> List(string kind) => settings.List(kind).Select(each => Read(each.Setting)!);

    /// <summary>The groups that a user is in, without any that is gone.</summary>
    public IEnumerable<ManageAccount> GroupsOf(ManageAccount user) => user.Groups.Select(name => Find(Groups, name)).OfType<ManageAccount>();

    /// <summary>Gives what there was before.</summary>
    /// <param name="kind"><see cref="Users"/> or <see cref="Groups"/>.</param>
    /// <param name="name">A valid one.</param>
    /// <param name="change">Gives null to delete. It may throw, and runs again if another change got in first.</param>
    public async Task<ManageAccount?> ChangeAsync(string kind, string name, Func<ManageAccount?, ManageAccount?> change)
    {
        while (true)
        {
            var stored = settings.Find(kind + name);
            var (before, after) = (Read(stored), change(Read(stored)));
            if ((before ?? after) is null || await settings.TrySaveAsync(kind + name, after is null ? default : JsonSerializer.SerializeToUtf8Bytes(after), stored?.Version ?? 0))
            {
                return before;
            }
        }
    }

    /// <exception cref="ReplicationException">The name or the password is wrong (401), or too many were (429).</exception>
    public async Task<ManageUser> SignInAsync(HttpContext context, Authentication authentication)
    {
        ManageAccount? account = null;
        await authentication.RequireLoginAsync(context, name => (account = Find(Users, name))?.PasswordHash);
        if (account is null)
        {
            return ManageUser.Administrator;
        }

        var grants = GrantsOf(account);
        return new ManageUser(account.Name, grants)
        {
            IsCurrent = () => Find(Users, account.Name) is { } now && now.PasswordHash == account.PasswordHash && !grants.Select(grant => $"{grant}").Except(GrantsOf(now).Select(grant => $"{grant}")).Any(),
        };
    }

    private static ManageAccount? Read(Setting? stored) => stored is null ? null : JsonSerializer.Deserialize<ManageAccount>(stored.Value.Span);

    private RoleGrant[] GrantsOf(ManageAccount user) => [.. GroupsOf(user).Prepend(user).SelectMany(account => account.Grants())];
}
