using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Users and roles.</summary>
internal static class AccountRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "GET", "{db}/_user", ListUsersAsync),
        new(Ports.Admin, "GET", "{db}/_role", ListRolesAsync),
        .. RoutesOf("_user", isRole: false),
        .. RoutesOf("_role", isRole: true),
    ];

    private static Route[] RoutesOf(string segment, bool isRole) =>
    [
        new(Ports.Admin, "POST", $"{{db}}/{segment}", request => SaveAsync(request, null, isRole)),
        new(Ports.Admin, "PUT", $"{{db}}/{segment}/{{name}}", request => SaveAsync(request, request.Arguments[0], isRole)),
        new(Ports.Admin, "GET", $"{{db}}/{segment}/{{name}}", request => ShowAsync(request, PrincipalIn(request, isRole))),
        new(Ports.Admin, "DELETE", $"{{db}}/{segment}/{{name}}", request => DeleteAsync(request, isRole)),
    ];

    /// <summary>The check keeps a user's path from reaching a role.</summary>
    private static string PrincipalIn(GatewayRequest request, bool isRole) => request.Arguments[0] is var name && AccountName.IsValid(name)
        ? isRole ? Principal.RolePrefix + name : name
        : throw HttpError.NotFound($"No user or role can be named {Quoting.Quote(name)}.");

    private static bool IsRole(Principal principal) => principal.Name.StartsWith(Principal.RolePrefix, StringComparison.Ordinal);

    private static Task ListUsersAsync(GatewayRequest request)
    {
        var (namesOnly, limit) = (request.Flag("name_only", otherwise: true), (int)Math.Min(request.Number("limit") ?? 0, int.MaxValue));
        if (namesOnly && limit > 0)
        {
            throw HttpError.BadRequest("The parameter limit needs name_only=false.");
        }

        using var view = request.Read();
        var users = view.Principals().Where(each => each.Exists && each.Name != Principal.Guest && !IsRole(each)).Take(limit > 0 ? limit : int.MaxValue).ToList();
        return request.ReplyAsync(200, namesOnly
            ? writer => writer.WriteStrings(null, users.Select(user => user.Name))
            : writer => writer.WriteList(null, users, (_, user) => writer.WriteObject(null, _ => AccountReport.WriteSummary(writer, user.Name, Profile.Of(user)!))));
    }

    private static async Task ListRolesAsync(GatewayRequest request)
    {
        using var view = request.Read();
        var withDeleted = request.Flag("deleted");
        var roles = view.Principals().Where(each => IsRole(each) && (each.Exists || (withDeleted && AccountStore.IsListedAsDeleted(view, each))));
        await request.ReplyAsync(200, writer => writer.WriteStrings(null, roles.Select(role => Principal.WithoutPrefix(role.Name))));
    }

    private static async Task SaveAsync(GatewayRequest request, string? name, bool isRole)
    {
        var change = await request.ReadObjectAsync(body => new AccountChange(name, isRole, new JsonFields(body)));
        change.Check(request.Database, mustBeNew: name is null);
        await request.ReplyAsync(await change.ApplyAsync(request.Database, mustBeNew: name is null, keepsLogins: false) ? 201 : 200);
    }

    private static async Task ShowAsync(GatewayRequest request, string principal)
    {
        using var view = request.Read();
        var profile = request.Database.Accounts.Find(view, principal) ?? throw AccountStore.Missing(principal);
        await request.ReplyObjectAsync(200, new AccountReport(request.Database, view, principal, profile).WriteMembers);
    }

    private static async Task DeleteAsync(GatewayRequest request, bool isRole)
    {
        var principal = PrincipalIn(request, isRole);
        if (principal == Principal.Guest)
        {
            request.Context.Response.Headers.Allow = "GET, HEAD, PUT";
            throw ReplicationException.Http(405, "GUEST cannot be deleted. Disable it instead.");
        }

        await request.Database.Accounts.DeleteAsync(principal, purge: isRole && request.Flag("purge"));
        await request.ReplyAsync(200);
    }
}
