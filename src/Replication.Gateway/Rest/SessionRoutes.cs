namespace Replication.Gateway;

/// <summary>Sessions.</summary>
internal static class SessionRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "POST", "{db}/_session", CreateAsync),
        new(Ports.Admin, "DELETE", "{db}/_session/{id}", DeleteAsync),
    ];

    private static async Task CreateAsync(GatewayRequest request)
    {
        var name = await request.ReadObjectAsync(body => body.GetProperty("name").GetString() ?? "");
        using var view = request.Read();
        var (id, session) = await request.Database.Sessions.CreateAsync(name, request.Database.Accounts.Find(view, name) ?? throw HttpError.NotFound("missing"), TimeSpan.FromDays(1));
        await request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteString("session_id", id);
            writer.WriteString("expires", session.Expires.UtcDateTime);
            writer.WriteString("cookie_name", Authentication.CookieName);
        });
    }

    private static async Task DeleteAsync(GatewayRequest request)
    {
        using var view = request.Read();
        await request.Database.Sessions.DeleteAsync(request.Arguments[0], request.Database.Sessions.Find(view, request.Arguments[0]) ?? throw HttpError.NotFound("missing"));
        await request.ReplyAsync(200);
    }
}
