using System.Globalization;

namespace Replication.Gateway;

/// <summary>Sessions: a user's own on the public port, and anyone's on the admin port.</summary>
internal static class SessionRoutes
{
    private const long LongestLifeSeconds = 100L * 365 * 24 * 3600;

    private static readonly TimeSpan DefaultLife = TimeSpan.FromDays(1);
    private static readonly TimeSpan OneTimeLife = TimeSpan.FromMinutes(5);

    public static Route[] All =>
    [
        new(Ports.Both, "GET", "{db}/_session", ShowOwnAsync) { IsAnonymous = true },
        new(Ports.Public, "POST", "{db}/_session", LogInAsync) { IsAnonymous = true },
        new(Ports.Public, "DELETE", "{db}/_session", LogOutAsync),
        new(Ports.Admin, "POST", "{db}/_session", CreateAsync),
        new(Ports.Admin, "GET", "{db}/_session/{id}", request => DescribeAsync(request, Find(request, request.Arguments[0], owner: null).User)),
        new(Ports.Admin, "DELETE", "{db}/_session/{id}", request => DeleteAsync(request, request.Arguments[0], owner: null)),
        new(Ports.Admin, "DELETE", "{db}/_user/{name}/_session", DeleteAllAsync),
        new(Ports.Admin, "DELETE", "{db}/_user/{name}/_session/{id}", request => DeleteAsync(request, request.Arguments[1], request.Arguments[0])),
        .. OidcRoutes.All,
    ];

    private static Session Find(GatewayRequest request, string id, string? owner) =>
        request.Database.Sessions.Find(id) is { } session && (owner ?? session.User) == session.User ? session : throw HttpError.NotFound("There is no such session.");

    private static async Task ShowOwnAsync(GatewayRequest request) => await DescribeAsync(
        request, request.IsAdminPort ? null : (await Authentication.IdentifyAsync(request.Context, request.Database, ignoresEndedSession: true))?.User ?? Principal.Guest);

    private static async Task LogInAsync(GatewayRequest request)
    {
        CorsPolicy.RequireLoginOrigin(request);
        var (context, database, isOneTime) = (request.Context, request.Database, request.Flag("one_time"));
        var known = await Authentication.IdentifyAsync(context, database, ignoresEndedSession: true);
        var (name, password) = await request.ReadObjectAsync(
            body => (new JsonFields(body).Filled("name"), new JsonFields(body).Text("password") ?? ""), mayBeEmpty: known is not null || isOneTime || !AuthSettings.Of(database).TakesPasswords);
        var login = (name is null || (name == known?.User && password.Length == 0) ? known : await Authentication.CheckPasswordAsync(context, database, name, password))
            ?? throw HttpError.Unauthorized("The user name or password is wrong or missing.");
        var (id, session) = await database.Sessions.CreateAsync(login, isOneTime ? OneTimeLife : DefaultLife, isOneTime);
        if (!isOneTime)
        {
            Cookies.SetSession(context, database, id, session.Expires);
        }

        await DescribeAsync(request, login.User, isOneTime ? id : null);
    }

    private static async Task LogOutAsync(GatewayRequest request)
    {
        CorsPolicy.RequireLoginOrigin(request);
        var (context, database) = (request.Context, request.Database);
        var id = context.Request.Cookies[AuthSettings.Of(database).CookieName] ?? throw HttpError.NotFound("The request has no session cookie.");
        await (database.Sessions.Find(id) is { } session ? database.Sessions.DeleteAsync(id, session) : Task.CompletedTask);

        // Signing in may just have renewed the cookie.
        context.Response.Headers.SetCookie = default;
        Cookies.SetSession(context, database, "", DateTimeOffset.UnixEpoch);
        await request.ReplyAsync(200);
    }

    private static async Task CreateAsync(GatewayRequest request)
    {
        var (name, life) = await request.ReadObjectAsync(body => ReadOrder(new JsonFields(body)));
        var user = request.Database.Accounts.Find(name) ?? throw AccountStore.Missing(name);
        var login = user.Disabled ? throw HttpError.BadRequest($"The user {Quoting.Quote(name)} is disabled.") : new Login(name, user.Epoch);
        var (id, session) = await request.Database.Sessions.CreateAsync(login, life);
        await request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteString("session_id", id);
            writer.WriteString("expires", session.Expires.UtcDateTime.ToString("s", CultureInfo.InvariantCulture) + "Z");
            writer.WriteString("cookie_name", AuthSettings.Of(request.Database).CookieName);
        });
    }

    private static (string Name, TimeSpan Life) ReadOrder(JsonFields fields) => (
        fields.Text("name") is { } name && AccountName.CanSignIn(name) ? name : throw fields.Fault("name", "must name a user other than GUEST"),
        fields.Number("ttl") switch
        {
            null => DefaultLife,
            long seconds and > 0 and <= LongestLifeSeconds => TimeSpan.FromSeconds(seconds),
            _ => throw fields.Fault("ttl", "must be a number of seconds from 1 to a hundred years"),
        });

    private static async Task DeleteAsync(GatewayRequest request, string id, string? owner)
    {
        await request.Database.Sessions.DeleteAsync(id, Find(request, id, owner));
        await request.ReplyAsync(200);
    }

    private static async Task DeleteAllAsync(GatewayRequest request)
    {
        if (AccountName.CanSignIn(request.Arguments[0]))
        {
            await request.Database.Accounts.UpdateAsync(request.Arguments[0], stored => stored is null ? null : stored with { Epoch = Guid.NewGuid() });
        }

        await request.ReplyAsync(200);
    }

    /// <summary>The default collection's channels that a user holds other than through roles, each with the sequence that gave it.</summary>
    private static SortedDictionary<string, long> ChannelsOf(GatewayRequest request, string user)
    {
        using var view = request.Read();
        var collection = AccountReport.NumberOf(request.Database, CollectionName.Default);
        var holdings = request.Database.Accounts.Find(view, user) is { Disabled: false } ? view.Holdings(user) : [];
        var held = holdings.Where(each => each.Grant.Collection == collection && each.Spans.IsOpen).ToDictionary(each => each.Grant.Name, each => each.Spans.LastEdge);
        _ = user == Principal.Guest && request.Database.Accounts.IsOpenToGuests && held.TryAdd(ChannelName.Star, 1);
        return new(held, StringComparer.Ordinal) { [ChannelName.Public] = 1 };
    }

    private static Task DescribeAsync(GatewayRequest request, string? user, string? oneTimeId = null) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteStrings("authentication_handlers", ["default", "cookie"]);
        writer.WriteBoolean("ok", true);
        writer.WriteObject("userCtx", _ =>
        {
            writer.WriteObject("channels", _ => (user is null ? [] : ChannelsOf(request, user).ToList()).ForEach(pair => writer.WriteNumber(pair.Key, pair.Value)));
            writer.WriteString("name", user == Principal.Guest ? null : user);
        });
        if (oneTimeId is not null)
        {
            writer.WriteString("one_time_session_id", oneTimeId);
        }
    });
}
