using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.WebUtilities;

namespace Replication.Gateway;

/// <summary>OpenID Connect's authorization code flow, with this server as the provider's client.</summary>
internal static class OidcRoutes
{
    private const string StateCookie = "sg-oidc-state";

    private static readonly TimeSpan StateLife = TimeSpan.FromMinutes(5);

    public static Route[] All =>
    [
        new(Ports.Both, "GET", "{db}/_oidc", RedirectAsync) { IsAnonymous = true },
        new(Ports.Both, "GET", "{db}/_oidc_challenge", ChallengeAsync) { IsAnonymous = true },
        new(Ports.Both, "GET", "{db}/_oidc_callback", CallBackAsync) { IsAnonymous = true },
        new(Ports.Both, "GET", "{db}/_oidc_refresh", RefreshAsync) { IsAnonymous = true },
    ];

    private static OidcProvider ProviderOf(GatewayRequest request) => AuthSettings.Of(request.Database).Provider(request.Query("provider"));

    private static string Required(GatewayRequest request, string name) => request.Query(name) ?? throw HttpError.BadRequest($"The parameter {name} is missing.");

    /// <summary>It names any provider but the default, since nothing else tells the callback whose code it has.</summary>
    private static string CallbackOf(GatewayRequest request, OidcProvider provider)
    {
        var http = request.Context.Request;
        var url = provider.CallbackUrl ?? $"{http.Scheme}://{http.Host.ToUriComponent()}/{request.Database.Name}/_oidc_callback";
        var isNamed = url.Split('?', 2) is [_, var query] && QueryHelpers.ParseQuery(query).ContainsKey("provider");
        return isNamed || AuthSettings.Of(request.Database).IsDefault(provider) ? url : QueryHelpers.AddQueryString(url, "provider", provider.Name);
    }

    private static void SetState(GatewayRequest request, string state, DateTimeOffset expires) =>
        Cookies.Set(request.Context, request.Database, $"{StateCookie}={state}", expires, isHttpOnly: true, request.Context.Request.IsHttps);

    private static async Task<string> BeginAsync(GatewayRequest request)
    {
        var (provider, time) = (ProviderOf(request), request.Database.Accounts.Time);
        var state = provider.UsesState ? RandomNumberGenerator.GetHexString(40, lowercase: true) : null;
        var url = await provider.LoginUrlAsync(CallbackOf(request, provider), state, request.Flag("offline"), time);
        if (state is not null)
        {
            SetState(request, state, time.GetUtcNow() + StateLife);
        }

        return url;
    }

    private static async Task RedirectAsync(GatewayRequest request)
    {
        request.Context.Response.Headers.Location = await BeginAsync(request);
        await request.ReplyAsync(302);
    }

    private static async Task ChallengeAsync(GatewayRequest request)
    {
        request.Context.Response.Headers.WWWAuthenticate = $"OIDC login=\"{await BeginAsync(request)}\"";
        throw HttpError.Unauthorized("Login required: go to the address in WWW-Authenticate.");
    }

    private static Task CallBackAsync(GatewayRequest request)
    {
        if (request.Query("error") is { } error)
        {
            throw HttpError.Unauthorized($"The identity provider reported {Quoting.Quote(request.Query("error_description") ?? error)}.");
        }

        var (code, provider) = (Required(request, "code"), ProviderOf(request));
        if (provider.UsesState)
        {
            var expected = request.Context.Request.Cookies[StateCookie] ?? throw HttpError.BadRequest($"The cookie {StateCookie} is missing. The client must keep cookies while it logs in.");
            if (!CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(expected), Encoding.UTF8.GetBytes(Required(request, "state"))))
            {
                throw HttpError.BadRequest("The state is not that of the login which this client began.");
            }

            SetState(request, "", DateTimeOffset.UnixEpoch);
        }

        return FinishAsync(request, provider, new() { ["grant_type"] = "authorization_code", ["code"] = code, ["redirect_uri"] = CallbackOf(request, provider) });
    }

    private static Task RefreshAsync(GatewayRequest request) =>
        FinishAsync(request, ProviderOf(request), new() { ["grant_type"] = "refresh_token", ["refresh_token"] = Required(request, "refresh_token") });

    private static async Task FinishAsync(GatewayRequest request, OidcProvider provider, Dictionary<string, string> grant)
    {
        var (database, time) = (request.Database, request.Database.Accounts.Time);
        var tokens = await provider.RedeemAsync(grant, time);
        var identity = await provider.VerifyAsync(TokenIssuer.Parse(tokens.IdToken), time, provider.MustSignOwnReplies);
        var login = await TokenLogin.AdmitAsync(database, provider, identity);

        // A provider that rotates refresh tokens has voided the old one, so a new one must reach the client.
        var refreshToken = tokens.RefreshToken == grant.GetValueOrDefault("refresh_token") ? null : tokens.RefreshToken;
        List<(string Key, string? Value)> members = [("id_token", tokens.IdToken), ("refresh_token", refreshToken), ("name", login.User)];
        members.AddRange(provider.ShowsAccessToken ? [("access_token", tokens.AccessToken), ("token_type", tokens.TokenType)] : []);
        if (provider.MakesSessions)
        {
            var (id, session) = await database.Sessions.CreateAsync(login, identity.Expires - time.GetUtcNow());
            Cookies.SetSession(request.Context, database, id, session.Expires);
            members.Add(("session_id", id));
        }

        request.Context.Response.Headers.CacheControl = "no-store";
        await request.ReplyObjectAsync(200, writer =>
        {
            members.FindAll(member => member.Value is not null).ForEach(member => writer.WriteString(member.Key, member.Value));
            if (provider.ShowsAccessToken && tokens.ExpiresIn is { } seconds)
            {
                writer.WriteNumber("expires_in", seconds);
            }
        });
    }
}
