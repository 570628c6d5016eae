using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Users and roles.</summary>
internal static class AccountRoutes
{
    public static Route[] All => [.. RoutesOf("_user", ""), .. RoutesOf("_role", Principal.RolePrefix)];

    private static Route[] RoutesOf(string segment, string prefix) =>
    [
        new(Ports.Admin, "GET", $"{{db}}/{segment}", request => ListAsync(request, prefix)),
        new(Ports.Admin, "POST", $"{{db}}/{segment}", request => SaveAsync(request, null, prefix)),
        new(Ports.Admin, "PUT", $"{{db}}/{segment}/{{name}}", request => SaveAsync(request, request.Arguments[0], prefix)),
        new(Ports.Admin, "GET", $"{{db}}/{segment}/{{name}}", request => ShowAsync(request, prefix)),
        new(Ports.Admin, "DELETE", $"{{db}}/{segment}/{{name}}", request => DeleteAsync(request, prefix)),
    ];

    private static Task ListAsync(GatewayRequest request, string prefix)
    {
        using var view = request.Read();
        var names = view.Principals().Where(each => each.Exists && each.Name != Principal.Guest && each.Name.Contains(':') == prefix.Length > 0).Select(each => each.Name[prefix.Length..]).ToList();
        return request.ReplyAsync(200, writer => writer.WriteStrings(null, names));
    }

    private static async Task SaveAsync(GatewayRequest request, string? name, string prefix)
    {
        var change = await request.ReadObjectAsync(body => AccountChange.Read(name, prefix.Length > 0, body));
        await request.ReplyAsync(await change.ApplyAsync(request.Database, mustBeNew: name is null) ? 201 : 200);
    }

    private static Task ShowAsync(GatewayRequest request, string prefix)
    {
        using var view = request.Read();
        var (accounts, name, collection) = (request.Database.Accounts, request.Arguments[0], request.Database.Database.DefaultCollection.Number);
        var (profile, access) = (accounts.Find(view, prefix + name) ?? throw HttpError.NotFound("missing"), accounts.AccessOf(view, prefix + name));
        return request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteString("name", name);
            writer.WriteStrings("admin_channels", profile.AdminGrants.Where(grant => grant.Collection == collection).Select(grant => grant.Name));
            writer.WriteStrings("all_channels", access.Channels(collection));
            writer.WriteStrings("admin_roles", profile.AdminGrants.Where(grant => grant.IsRole).Select(grant => grant.Name));
            writer.WriteStrings("roles", access.Roles);
            writer.WriteString("email", profile.Email);
            writer.WriteBoolean("disabled", profile.Disabled);
        });
    }

    private static async Task DeleteAsync(GatewayRequest request, string prefix)
    {
        await request.Database.Accounts.UpdateAsync(prefix + request.Arguments[0], stored => stored is null ? throw HttpError.NotFound("missing") : null);
        await request.ReplyAsync(200);
    }
}
