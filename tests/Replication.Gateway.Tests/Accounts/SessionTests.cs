using System.Net;
using System.Net.WebSockets;

namespace Replication.Gateway.Tests.Accounts;

public sealed class SessionTests : AccountsTest
{
    private const string Ann = """ "users":{"ann":{"password":"password","admin_channels":["A"]}} """;
    private const string AnnsLogin = """{"name":"ann","password":"password"}""";

    [Fact]
    public async Task A_user_logs_in_and_out_with_the_configured_cookie()
    {
        await CreateWithAsync($$"""{{{Ann}},"session_cookie_name":"sid","session_cookie_secure":true,"session_cookie_http_only":true}""");
        var login = await SendAsync(null, "POST /db/_session", AnnsLogin, Cookie("stale", "sid"));
        Assert.Matches("^sid=[0-9a-f]{40}; Path=/db; Expires=.* GMT; HttpOnly; Secure$", login.Headers["Set-Cookie"]);
        var cookie = Cookie(CookieIn(login), "sid");

        var own = (await SendAsync(null, "GET /db/_session", adjust: cookie)).Json["userCtx"]!;
        Assert.Equal(("ann", "!,A"), ((string?)own["name"], string.Join(',', own["channels"]!.AsObject().Select(pair => pair.Key))));
        Assert.Equal(401, (await SendAsync(null, "POST /db/_session", """{"name":"bob","password":"wrong"}""", cookie)).Status);

        Assert.StartsWith("sid=;", (await SendAsync(null, "DELETE /db/_session", adjust: cookie)).Headers["Set-Cookie"], StringComparison.Ordinal);
        Assert.Equal(401, await StatusAsync(null, cookie));
        Assert.Null((await SendAsync(null, "GET /db/_session", adjust: cookie)).Json["userCtx"]!["name"]);
    }

    [Fact]
    public async Task Use_renews_a_session_and_disuse_ends_it()
    {
        await CreateWithAsync($"{{{Ann}}}");
        var (used, idle) = (await MintAsync("ann"), await MintAsync("ann"));
        Assert.DoesNotContain("Set-Cookie", (await SendAsync(null, "GET /db/", adjust: Cookie(used))).Headers);
        Assert.Equal(404, (await SendAsync(Admin, $"DELETE /db/_user/bob/_session/{used}")).Status);

        Clock.Advance(600);
        Assert.Equal(used, CookieIn(await SendAsync(null, "GET /db/", adjust: Cookie(used))));
        Clock.Advance(600);
        await Served.Sessions.SweepAsync(Clock.GetUtcNow());

        Assert.Equal((200, 401), (await StatusAsync(null, Cookie(used)), await StatusAsync(null, Cookie(idle))));
        using var view = Served.Database.Read();
        Assert.False(SessionStore.Stands(view, SessionStore.KeyOf(idle)));
    }

    [Fact]
    public async Task A_one_time_token_opens_one_socket_of_many_and_none_when_late()
    {
        await CreateWithAsync($"{{{Ann}}}");
        var (raced, late) = (await TokenAsync(), await TokenAsync());

        var sockets = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => ConnectAsync(options => options.AddSubProtocol(raced))));
        Clock.Advance(301);
        using var tardy = await ConnectAsync(options => options.AddSubProtocol(late));

        Assert.Equal("BLIP_3+CBMobile_3", Assert.Single(sockets, socket => socket.HttpStatusCode != HttpStatusCode.Unauthorized).SubProtocol);
        Assert.Equal(HttpStatusCode.Unauthorized, tardy.HttpStatusCode);
        Array.ForEach(sockets, socket => socket.Dispose());

        async Task<string> TokenAsync() => $"SyncGatewaySession_{(await SendAsync("ann", "POST /db/_session?one_time=true")).Json["one_time_session_id"]}";
    }

    [Fact]
    public async Task Logging_out_ends_the_sockets_and_tokens_that_the_session_asked_for()
    {
        await CreateWithAsync($"{{{Ann}}}");
        var session = await MintAsync("ann");
        var (spent, unspent) = (await TokenAsync(), await TokenAsync());
        using var socket = await ConnectAsync(options => options.AddSubProtocol(spent));

        await SendAsync(null, "DELETE /db/_session", adjust: Cookie(session));

        Assert.Equal(4001, (int?)(await socket.ReceiveAsync(new ArraySegment<byte>(new byte[256]), CancellationToken.None).WaitAsync(Deadline)).CloseStatus);
        using var late = await ConnectAsync(options => options.AddSubProtocol(unspent));
        Assert.Equal(HttpStatusCode.Unauthorized, late.HttpStatusCode);

        async Task<string> TokenAsync() => $"SyncGatewaySession_{(await SendAsync(null, "POST /db/_session?one_time=true", adjust: Cookie(session))).Json["one_time_session_id"]}";
    }

    [Theory]
    [InlineData("PUT /db/_user/ann", """{"disabled":true}""")]
    [InlineData("PUT /db/_user/ann", """{"password":"changed"}""")]
    [InlineData("DELETE /db/_user/ann", null)]
    [InlineData("DELETE /db/_user/ann/_session", null)]
    [InlineData("DELETE /db/_user/ann/_session/ID", null)]
    public async Task The_end_of_a_login_ends_its_feed_and_its_socket_for_good(string request, string? body)
    {
        await CreateWithAsync($"{{{Ann}}}");
        var session = await MintAsync("ann");
        using var feed = await OpenAsync(null, "GET /db/_changes?feed=continuous", adjust: Cookie(session));
        using var socket = await ConnectAsync(options => options.SetRequestHeader("Cookie", $"SyncGatewaySession={session}"));
        Assert.Equal((HttpStatusCode.OK, WebSocketState.Open), (feed.StatusCode, socket.State));

        await AdminAsync("PUT /db/_user/ann", """{"admin_channels":["B"]}""");
        Assert.Equal(200, await StatusAsync(null, Cookie(session)));
        await AdminAsync(request.Replace("ID", session, StringComparison.Ordinal), body);

        Assert.IsNotType<TimeoutException>(await Record.ExceptionAsync(() => feed.Content.ReadAsStringAsync().WaitAsync(Deadline)) ?? new object());
        Assert.Equal(4001, (int?)(await socket.ReceiveAsync(new ArraySegment<byte>(new byte[256]), CancellationToken.None).WaitAsync(Deadline)).CloseStatus);
        await SendAsync(Admin, "PUT /db/_user/ann", """{"disabled":false}""");
        Assert.Equal(401, await StatusAsync(null, Cookie(session)));
    }

    [Fact]
    public async Task A_database_without_passwords_takes_only_sessions_and_sends_no_challenge()
    {
        await CreateWithAsync($$"""{{{Ann}},"disable_password_auth":true}""");

        Assert.Equal((401, 401), (await StatusAsync("ann"), (await SendAsync(null, "POST /db/_session", AnnsLogin)).Status));
        Assert.DoesNotContain("WWW-Authenticate", (await SendAsync(null, "GET /db/")).Headers);
        Assert.Equal(200, await StatusAsync(null, Cookie(await MintAsync("ann"))));
    }
}
