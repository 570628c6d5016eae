using System.Net;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Replication.Gateway.Tests.Accounts;

/// <summary>An OpenID Connect provider on loopback, with the client <c>app:secret</c>. It takes the code and the refresh token <c>good</c>.</summary>
internal sealed class MockProvider : IAsyncDisposable
{
    private readonly WebApplication _app;
    private readonly TimeProvider _time;

    public MockProvider(TimeProvider time)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        (_app, _time) = (builder.Build(), time);
        _app.Run(AnswerAsync);
    }

    public string Issuer => _app.Urls.Single();

    public ECDsaSecurityKey Key { get; set; } = NewKey("first");

    public bool IsDown { get; set; }

    public int KeyFetches { get; private set; }

    public static ECDsaSecurityKey NewKey(string id) => new(ECDsa.Create(ECCurve.NamedCurves.nistP256)) { KeyId = id };

    public Task StartAsync() => _app.StartAsync();

    /// <summary>A token for the subject <c>ann</c>, with some claims added or replaced.</summary>
    public string Token(string claims = "{}", SigningCredentials? signer = null)
    {
        var payload = new JsonObject { ["iss"] = Issuer, ["aud"] = "app", ["sub"] = "ann", ["exp"] = _time.GetUtcNow().ToUnixTimeSeconds() + 600 };
        JsonNode.Parse(claims)!.AsObject().ToList().ForEach(claim => payload[claim.Key] = claim.Value?.DeepClone());
        return new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false }.CreateToken(payload.ToJsonString(), signer ?? new SigningCredentials(Key, "ES256"));
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private async Task AnswerAsync(HttpContext context)
    {
        var (request, point) = (context.Request, Key.ECDsa.ExportParameters(false).Q);
        var form = request.HasFormContentType ? await request.ReadFormAsync() : FormCollection.Empty;
        KeyFetches += request.Path == "/keys" ? 1 : 0;
        var body = request.Path.Value switch
        {
            "/.well-known/openid-configuration" => $$"""
                {"issuer":"{{Issuer}}","authorization_endpoint":"{{Issuer}}/login","token_endpoint":"{{Issuer}}/token","jwks_uri":"{{Issuer}}/keys",
                 "id_token_signing_alg_values_supported":["ES256","HS256","none"]}
                """,
            "/keys" => $$"""{"keys":[{"kty":"EC","crv":"P-256","kid":"{{Key.KeyId}}","x":"{{Base64UrlEncoder.Encode(point.X)}}","y":"{{Base64UrlEncoder.Encode(point.Y)}}"}]}""",
            "/token" when request.Headers.Authorization == $"Basic {Convert.ToBase64String("app:secret"u8)}" && $"{form["code"]}{form["refresh_token"]}" == "good" =>
                $$"""{"id_token":"{{Token()}}","refresh_token":"good","access_token":"access","token_type":"Bearer","expires_in":600}""",
            _ => null,
        };
        context.Response.StatusCode = IsDown ? 500 : body is null ? 400 : 200;
        await context.Response.WriteAsync(body ?? "{}");
    }
}
