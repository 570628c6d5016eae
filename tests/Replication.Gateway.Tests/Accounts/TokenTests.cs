using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.IdentityModel.Tokens;

namespace Replication.Gateway.Tests.Accounts;

public sealed class TokenTests : AccountsTest
{
    private MockProvider Provider => field ??= new MockProvider(Clock);

    public override Task InitializeAsync() => Task.WhenAll(base.InitializeAsync(), Provider.StartAsync());

    public override async Task DisposeAsync()
    {
        await base.DisposeAsync();
        await Provider.DisposeAsync();
    }

    [Fact]
    public async Task A_token_registers_its_user_whose_grants_follow_its_claims()
    {
        await CreateWithAsync(Oidc(""" "register":true,"roles_claim":"groups","channels_claim":"feeds" """));
        var token = Provider.Token("""{"sub":"a b/c","email":"a@b","groups":["staff","/odd"],"feeds":"A"}""");
        var name = $"{Uri.EscapeDataString(Provider.Issuer["http://".Length..])}_a+b%2Fc";
        var show = $"GET /db/_user/{Uri.EscapeDataString(name)}";

        Assert.All(await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => BearAsync(token))), status => Assert.Equal(200, status));
        var (user, before) = ((await AdminAsync(show)).Json, LastSequence);
        AssertJson($$"""["a@b",["staff"],["!","A"],"{{Provider.Issuer}}"]""", new JsonArray([.. new[] { "email", "jwt_roles", "all_channels", "jwt_issuer" }.Select(key => user[key]?.DeepClone())]));
        Assert.Equal((200, 401, before), (await BearAsync(token), await StatusAsync($"{name}:"), LastSequence));

        await BearAsync(Provider.Token("""{"sub":"a b/c","feeds":["B"]}"""));
        AssertJson("""["!","B"]""", (await AdminAsync(show)).Json["all_channels"]);

        await AdminAsync("PUT /db/_config", "{}");
        AssertJson("""["!"]""", (await AdminAsync(show)).Json["all_channels"]);
    }

    [Fact]
    public async Task Tokens_that_are_wrong_in_any_way_are_refused_even_where_guests_are_welcome()
    {
        await CreateWithAsync(Oidc(""" "register":true,"username_claim":"sub","allow_unsigned_provider_tokens":true """, """ ,"guest":{"disabled":false} """));
        var (good, now) = (Provider.Token(), Clock.GetUtcNow().ToUnixTimeSeconds());
        string[] claims =
        [
            """{"iss":"other"}""", """{"aud":["other"]}""", """{"exp":null}""", $$"""{"exp":{{now}}}""", $$"""{"nbf":{{now + 300}}}""", """{"sub":""}""", """{"sub":"GUEST"}""",
        ];
        string[] wrong =
        [
            .. claims.Select(each => Provider.Token(each)),
            Provider.Token(signer: new SigningCredentials(MockProvider.NewKey("first"), "ES256")),
            Provider.Token(signer: new SigningCredentials(new SymmetricSecurityKey(new byte[32]) { KeyId = "first" }, "HS256")),
            $"{Base64UrlEncoder.Encode("""{"alg":"none"}""")}.{good.Split('.')[1]}.",
            good[..(good.LastIndexOf('.') + 1)],
            $"{good.Split('.')[0]}.{Base64UrlEncoder.Encode("""{"iss":[],"aud":7,"exp":"x"}""")}.AAAA",
            "a.b.c",
            "nonsense",
        ];

        Assert.All(await Task.WhenAll(wrong.Select(BearAsync)), status => Assert.Equal(401, status));
        AssertJson("[]", (await AdminAsync("GET /db/_user/")).Json);
        Assert.Equal(200, await BearAsync(good));
        await AdminAsync("PUT /db/_user/ann", """{"disabled":true}""");
        Assert.Equal(401, await BearAsync(good));
    }

    [Fact]
    public async Task Keys_are_fetched_again_when_they_change_and_kept_through_an_outage()
    {
        await CreateWithAsync(Oidc(""" "register":true """));
        Provider.IsDown = true;
        Assert.Equal(503, await BearAsync(Provider.Token()));
        Assert.Equal(400, (await Assert.ThrowsAsync<ReplicationException>(AuthSettings.Read(Served.Setup.Config.ToJson()).CheckProvidersAsync)).Code);
        Provider.IsDown = false;
        Clock.Advance(5);
        var old = Provider.Token();
        Assert.Equal(200, await BearAsync(old));

        Provider.Key = MockProvider.NewKey("second");
        Clock.Advance(5);
        Assert.Equal((200, 401, 401, 2), (await BearAsync(Provider.Token()), await BearAsync(old), await BearAsync(old), Provider.KeyFetches));

        Provider.IsDown = true;
        Clock.Advance(4000);
        Assert.Equal(200, await BearAsync(Provider.Token()));
    }

    [Fact]
    public async Task The_code_flow_checks_its_state_and_ends_in_a_session()
    {
        await CreateWithAsync(Oidc(""" "register":true,"user_prefix":"p","validation_key":"secret","include_access":true """));
        var begun = await SendAsync(null, "GET /db/_oidc?offline=true");
        var query = QueryHelpers.ParseQuery(new Uri(begun.Headers["Location"]).Query);
        var (state, cookie) = (query["state"], Cookie(CookieIn(begun), "sg-oidc-state"));
        Assert.Equal((302, $"http://{Service.PublicAddress}/db/_oidc_callback", "offline"), (begun.Status, $"{query["redirect_uri"]}", $"{query["access_type"]}"));
        Assert.StartsWith($"OIDC login=\"{Provider.Issuer}/login?", (await SendAsync(null, "GET /db/_oidc_challenge")).Headers["WWW-Authenticate"], StringComparison.Ordinal);

        Assert.Equal(400, (await SendAsync(null, $"GET /db/_oidc_callback?code=good&state={state}")).Status);
        Assert.Equal(400, (await SendAsync(null, "GET /db/_oidc_callback?code=good&state=other", adjust: cookie)).Status);
        Assert.Equal(401, (await SendAsync(null, $"GET /db/_oidc_callback?code=bad&state={state}", adjust: cookie)).Status);
        Assert.Equal(400, (await SendAsync(null, "GET /db/_oidc?provider=other")).Status);

        var done = (await SendAsync(null, $"GET /db/_oidc_callback?code=good&state={state}", adjust: cookie)).Json;
        Assert.Equal(("p_ann", "access", 200), ((string?)done["name"], (string?)done["access_token"], await StatusAsync(null, Cookie((string)done["session_id"]!))));
        var refreshed = await SendAsync(null, $"GET /db/_oidc_refresh?refresh_token={done["refresh_token"]}");
        Assert.Equal(200, await StatusAsync(null, Cookie(CookieIn(refreshed))));
    }

    [Fact]
    public async Task Local_keys_admit_known_users_by_the_listed_algorithms_only()
    {
        using var rsa = RSA.Create(2048);
        var key = $$"""{"kty":"RSA","e":"AQAB","alg":"RS256","n":"{{Base64UrlEncoder.Encode(rsa.ExportParameters(false).Modulus)}}"}""";
        await CreateWithAsync($$"""{"local_jwt":{"own":{"issuer":"api","client_id":"","algorithms":["RS256"],"skip_expiry_check":true,"keys":[{{key}}]} } }""");
        Assert.Equal(401, await BearAsync(Signed("RS256")));

        await AddUserAsync("own_ann");

        Assert.Equal((200, 401), (await BearAsync(Signed("RS256")), await BearAsync(Signed("PS256"))));

        string Signed(string algorithm) => Provider.Token("""{"iss":"api","exp":1}""", new SigningCredentials(new RsaSecurityKey(rsa), algorithm));
    }

    [Fact]
    public async Task Bad_provider_settings_are_refused_by_name()
    {
        (string Config, string Cause)[] cases =
        [
            (Oidc(""" "registr":true """), "oidc.providers.mock.registr"),
            (Oidc(""" "register":"yes" """), "register"),
            (Oidc(""" "discovery_url":"nowhere" """), "discovery_url"),
            ("""{"oidc":{}}""", "providers"),
            (Local(""" "algorithms":["HS256"] """), "algorithms"),
            (Local(""" "algorithms":["RS256"] """), "jwks_uri"),
            (Local(""" "algorithms":["RS256"],"keys":[{"kty":"RSA","alg":"RS256","d":"AA"}] """), "secret"),
            (Local(""" "algorithms":["RS256"],"keys":[{"kty":"RSA","alg":"RS256"}] """), "public key"),
            (Local(""" "algorithms":["ES256"],"keys":[{"kty":"EC","alg":"ES256","crv":"P-256","x":"AA","y":"AA"}] """), "public key"),
        ];
        foreach (var (config, cause) in cases)
        {
            var reply = await SendAsync(Admin, "PUT /db/", config);
            Assert.True(reply.Status == 400 && reply.Text.Contains(cause, StringComparison.Ordinal), $"{config}: {reply.Text}");
        }

        static string Local(string members) => $$"""{"local_jwt":{"own":{"issuer":"api","client_id":"",{{members}} } } }""";
    }

    private string Oidc(string members, string others = "") =>
        $$"""{"oidc":{"providers":{"mock":{"issuer":"{{Provider.Issuer}}","client_id":"app",{{members}} } } } {{others}} }""";

    private Task<int> BearAsync(string token) => StatusAsync(null, message => message.Headers.TryAddWithoutValidation("Authorization", $"Bearer {token}"));
}
