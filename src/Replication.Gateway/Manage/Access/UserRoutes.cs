using System.Text.Json;
using static Replication.Gateway.ManageAccounts;

namespace Replication.Gateway;

/// <summary>The users, groups and roles of the manage port, in Couchbase Server's forms.</summary>
internal static class UserRoutes
{
    private const int ShortestPassword = 6;
    private const string Root = "settings/rbac";
    private const string OneUser = Root + "/users/local/{name}";
    private const string OneGroup = Root + "/groups/{name}";

    public static ManageRoute[] All =>
    [
        new("GET", Root + "/roles", Permission.ReadUsers, ListRolesAsync),
        new("GET", Root + "/users", Permission.ReadUsers, request => ListAsync(request, Users)),
        new("GET", Root + "/users/local", Permission.ReadUsers, request => ListAsync(request, Users)),
        new("GET", Root + "/groups", Permission.ReadUsers, request => ListAsync(request, Groups)),
        new("GET", OneUser, Permission.ReadUsers, request => ShowAsync(request, Users)),
        new("GET", OneGroup, Permission.ReadUsers, request => ShowAsync(request, Groups)),
        new("PUT", OneUser, Permission.ChangeUsers, SaveUserAsync),
        new("PUT", OneGroup, Permission.ChangeUsers, SaveGroupAsync),
        new("DELETE", OneUser, Permission.ChangeUsers, request => DeleteAsync(request, Users)),
        new("DELETE", OneGroup, Permission.ChangeUsers, request => DeleteAsync(request, Groups)),
        new("POST", "controller/changePassword", Permission.ReadPools, ChangePasswordAsync),
    ];

    private static ManageAccounts AccountsOf(GatewayRequest request) => new(request.Server.Databases.Settings);

    private static ManageException NotFound(GatewayRequest request, string kind) =>
        ManageException.Wrapped(ManageException.Whole, $"There is no {(kind == Users ? "user" : "group")} {Quoting.Quote(request.Arguments[0])}.", 404);

    private static Task ListRolesAsync(GatewayRequest request) => request.ReplyAsync(200, writer => writer.WriteList(null, ManageRole.All, static (list, role) => list.WriteObject(null, json =>
    {
        new RoleGrant(role, [.. Enumerable.Repeat("*", role.Reach switch { RoleReach.Cluster => 0, RoleReach.Bucket => 1, _ => 3 })]).WriteMembers(json);
        json.WriteString("name", role.Title);
        json.WriteString("desc", role.Description);
    })));

    private static Task ListAsync(GatewayRequest request, string kind) =>
        request.ReplyAsync(200, writer => writer.WriteList(null, AccountsOf(request).List(kind), (list, account) => Write(list, AccountsOf(request), account)));

    private static Task ShowAsync(GatewayRequest request, string kind) =>
        request.ReplyAsync(200, writer => Write(writer, AccountsOf(request), AccountsOf(request).Find(kind, request.Arguments[0]) ?? throw NotFound(request, kind)));

    private static async Task SaveUserAsync(GatewayRequest request)
    {
        var (form, accounts) = (await ManageForm.ReadAsync(request), AccountsOf(request));
        var (account, password) = (Read(request, form, "name") with { Groups = Items(form.Text("groups")) }, ReadPassword(form));
        if (account.Name == Authentication.AdministratorName)
        {
            form.Refuse(ManageException.Whole, "That is the administrator's name");
        }

        if (Array.Find(account.Groups, name => accounts.Find(Groups, name) is null) is { } missing)
        {
            form.Refuse("groups", $"There is no group {Quoting.Quote(missing)}");
        }

        form.Finish(isWrapped: true);
        var hash = password is null ? null : await Passwords.HashAsync(password);
        await accounts.ChangeAsync(Users, account.Name, before => account with
        {
            PasswordHash = hash ?? before?.PasswordHash ?? throw ManageException.Wrapped("password", "A new user needs a password"),
            PasswordChanged = hash is null ? before!.PasswordChanged : DateTimeOffset.UtcNow,
        });
        await request.ReplyAsync(200);
    }

    private static async Task SaveGroupAsync(GatewayRequest request)
    {
        var form = await ManageForm.ReadAsync(request);
        var group = Read(request, form, "description");
        if (form.Filled("ldap_group_ref") is not null)
        {
            form.Refuse("ldap_group_ref", "This server has no LDAP");
        }

        form.Finish(isWrapped: true);
        await AccountsOf(request).ChangeAsync(Groups, group.Name, _ => group);
        await request.ReplyAsync(200);
    }

    /// <summary>A group's members leave it first, or they would be in the next group of that name.</summary>
    private static async Task DeleteAsync(GatewayRequest request, string kind)
    {
        var accounts = AccountsOf(request);
        var name = (accounts.Find(kind, request.Arguments[0]) ?? throw NotFound(request, kind)).Name;
        foreach (var member in kind == Groups ? accounts.List(Users).Where(user => user.Groups.Contains(name)) : [])
        {
            await accounts.ChangeAsync(Users, member.Name, user => user is null ? null : user with { Groups = [.. user.Groups.Except([name])] });
        }

        await accounts.ChangeAsync(kind, name, _ => null);
        await request.ReplyAsync(200);
    }

    private static async Task ChangePasswordAsync(GatewayRequest request)
    {
        var form = await ManageForm.ReadAsync(request);
        var password = ReadPassword(form);
        if (password is null || request.User == ManageUser.Administrator)
        {
            form.Refuse("password", password is null ? "password cannot be empty" : "The administrator's password is set when the server starts");
        }

        form.Finish(isWrapped: true);
        var hash = await Passwords.HashAsync(password!);
        await AccountsOf(request).ChangeAsync(Users, request.User.Name, user =>
            request.User.IsCurrent() && user is not null ? user with { PasswordHash = hash, PasswordChanged = DateTimeOffset.UtcNow } : throw HttpError.Unauthorized("The user has changed meanwhile."));
        await request.ReplyAsync(200);
    }

    private static string[] Items(string? list) => [.. (list ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Distinct()];

    private static string? ReadPassword(ManageForm form)
    {
        var password = form.Text("password");
        if (password?.Length < ShortestPassword)
        {
            form.Refuse("password", $"A password has at least {ShortestPassword} characters");
        }

        return password;
    }

    private static ManageAccount Read(GatewayRequest request, ManageForm form, string label)
    {
        var (name, roles) = (request.Arguments[0], Items(form.Text("roles")));
        if (!IsName(name))
        {
            form.Refuse(ManageException.Whole, "A name has 1 to 128 characters, does not start with @, and has none of ( ) < > , ; : \\ \" / [ ] ? = { }");
        }

        foreach (var role in roles)
        {
            if (RoleGrant.Parse(role) is not { } grant)
            {
                form.Refuse("roles", $"{Quoting.Quote(role)} is no role, or lacks the bucket that it needs, or names more than it can take");
            }
            else if (grant.Names is [not "*" and var bucket, ..] && request.Server.Databases.Find(bucket) is null)
            {
                form.Refuse("roles", $"There is no bucket {Quoting.Quote(bucket)}");
            }
        }

        return new ManageAccount(name, form.Text(label) ?? "", roles, []);
    }

    private static void Write(Utf8JsonWriter writer, ManageAccounts accounts, ManageAccount account) => writer.WriteObject(null, json =>
    {
        json.WriteString("id", account.Name);
        if (account.PasswordHash is null)
        {
            json.WriteString("description", account.Label);
            json.WriteList("roles", account.Grants(), static (list, grant) => list.WriteObject(null, grant.WriteMembers));
            return;
        }

        var groups = accounts.GroupsOf(account).ToList();
        json.WriteString("domain", "local");
        json.WriteString("name", account.Label);
        json.WriteStrings("groups", groups.Select(group => group.Name));
        json.WriteStrings("external_groups", []);
        json.WriteString("password_change_date", account.PasswordChanged);
        var held = groups.Prepend(account).SelectMany(origin => origin.Grants(), (origin, grant) => (Origin: origin, Grant: grant)).GroupBy(each => $"{each.Grant}");
        json.WriteList("roles", held, static (list, same) => list.WriteObject(null, role =>
        {
            same.First().Grant.WriteMembers(role);
            role.WriteList("origins", same, static (origins, each) => origins.WriteObject(null, origin =>
            {
                origin.WriteString("type", each.Origin.PasswordHash is null ? "group" : "user");
                if (each.Origin.PasswordHash is null)
                {
                    origin.WriteString("name", each.Origin.Name);
                }
            }));
        }));
    });
}
