using System.Net;
using System.Net.Sockets;
using System.Text;
using Replication.Connections;
using Pairs = System.Collections.Generic.Dictionary<string, string>;

namespace Replication.Service.Tests;

/// <summary>What a replicator sends with its request, and by which way.</summary>
public sealed class ConnectionOptionTests : ClientTest
{
    private ReplicatorConfiguration Credentialed => OneShot with
    {
        Headers = new Pairs { ["X-Key"] = "secret-1" },
        Cookies = new Pairs { ["own"] = "secret-2" },
        Authenticator = new SessionAuthenticator("secret-3"),
    };

    [Fact]
    public async Task Headers_and_cookies_arrive_as_they_were_given()
    {
        var headers = new Pairs { ["X-Name"] = "Zoë, \"q\"; a=b", ["user-agent"] = "Till/1 (", ["Content-Type"] = "a/b", ["Cookie"] = "a=1; b=2" };
        var configuration = OneShot with { Headers = headers, Cookies = new Pairs { ["c"] = "3=" }, Authenticator = new BearerAuthenticator("t") };
        headers["X-Name"] = "changed\r\nX-Injected: 1";

        await SyncAsync(configuration);

        var head = Assert.Single(Gateway.Upgrades);
        Assert.Equal("Zoë, \"q\"; a=b", Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(head["X-Name"]!)));
        Assert.Equal(("Till/1 (", "a/b", "a=1; b=2; c=3=", "Bearer t"), (head["User-Agent"], head["Content-Type"], head["Cookie"], head["Authorization"]));
        Assert.Equal($"{Gateway.Address}", head["Host"]);
        Assert.DoesNotContain("secret", $"{Credentialed}");
    }

    [Theory]
    [InlineData("X-A", "secret\r\nX-Injected: 1")]
    [InlineData("X-A", "secret\n")]
    [InlineData("X-A", "secret\0")]
    [InlineData("X-A: secret\r\nX-B", "1")]
    [InlineData("", "secret")]
    [InlineData("upgrade", "secret ;")]
    [InlineData("Sec-WebSocket-Protocol", "secret;a=b")]
    public void Text_that_would_become_another_header_or_cookie_is_refused_without_being_repeated(string name, string value)
    {
        var pairs = new Pairs { [name] = value };

        Assert.DoesNotContain("secret", Assert.Throws<ArgumentException>(() => OneShot with { Headers = pairs }).Message);
        Assert.DoesNotContain("secret", Assert.Throws<ArgumentException>(() => OneShot with { Cookies = pairs }).Message);
    }

    [Fact]
    public async Task Options_that_would_be_ignored_are_refused()
    {
        var local = new ReplicatorConfiguration(new DatabaseEndpoint(await OpenAsync("other")));
        ReplicatorConfiguration[] wrong =
        [
            local with { Headers = Credentialed.Headers },
            local with { NetworkInterface = "lo" },
            local with { Proxy = new WebProxy() },
            OneShot with { Headers = new Pairs { ["authorization"] = "x" }, Authenticator = new BearerAuthenticator("t") },
        ];

        Assert.All(wrong, each => Assert.Throws<ArgumentException>(() => Database.CreateReplicator(each)));
    }

    [Fact]
    public async Task The_servers_cookies_come_back_on_each_later_connection_of_that_replicator_alone()
    {
        Gateway.OnUpgrade = _ => Gateway.Upgrades.Any() ? null : HttpHead.Response(503, header: "Set-Cookie: node=7\r\nSet-Cookie: SyncGatewaySession=renewed; Path=/db; HttpOnly");
        var replicator = Database.CreateReplicator(Credentialed);

        await replicator.RunAsync().WaitAsync(Patience);
        await replicator.RunAsync().WaitAsync(Patience);
        await SyncAsync();

        const string later = "own=secret-2; node=7; SyncGatewaySession=renewed";
        Assert.Equal(["own=secret-2; SyncGatewaySession=secret-3", later, later, null], Gateway.Upgrades.Select(head => head["Cookie"]));
    }

    [Fact]
    public async Task No_header_or_cookie_follows_to_another_port_and_none_of_the_apps_comes_back_from_there()
    {
        var other = Own(new MockGateway());
        Gateway.OnUpgrade = head => head.Path == "/back" ? null : HttpHead.Response(307, header: $"Set-Cookie: node=7; Path=/\r\nLocation: ws://{other.Address}/db/_blipsync");
        other.OnUpgrade = _ => HttpHead.Response(307, header: $"Location: ws://{Gateway.Address}/back");

        await SyncAsync(Credentialed);

        Assert.Null(Assert.Single(other.Upgrades)["Cookie"]);
        Assert.DoesNotContain("secret", string.Concat([.. other.Upgrades.Single().Lines, .. Gateway.Upgrades.Last().Lines]));
    }

    [Theory]
    [InlineData(false, null)]
    [InlineData(true, "node=7")]
    public async Task A_cookie_for_the_parent_domain_is_kept_only_if_that_is_allowed(bool accepts, string? sent)
    {
        var port = Gateway.Address.Port;
        Gateway.OnUpgrade = head => head["Host"] == $"b.shop.test:{port}" ? null
            : HttpHead.Response(302, header: $"Set-Cookie: node=7; Domain=.shop.test\r\nLocation: ws://b.shop.test:{port}/db/_blipsync");

        await SyncAsync(new(new UrlEndpoint(new Uri($"ws://a.shop.test:{port}/db"))) { Proxy = Own(new MockProxy()).Settings, AcceptParentDomainCookies = accepts });

        Assert.Equal([null, sent], Gateway.Upgrades.Select(head => head["Cookie"]));
    }

    [Theory]
    [InlineData("a=1", "wss://a.shop.test/db/x", true)]
    [InlineData("a=1", "wss://a.shop.test/db2/x", false)]
    [InlineData("a=1; path=/", "wss://a.shop.test/db2/x", true)]
    [InlineData("a=1", "wss://b.a.shop.test/db/x", false)]
    [InlineData("a=1; Domain=A.shop.test", "wss://b.a.shop.test/db/x", true)]
    [InlineData("a=1; Domain=b.a.shop.test", "wss://b.a.shop.test/db/x", true)]
    [InlineData("a=1; Domain=shop.test", "wss://myshop.test/db/x", false)]
    [InlineData("a=1; Domain=other.test", "wss://other.test/db/x", false)]
    [InlineData("a=1; Domain=test", "wss://a.shop.test/db/x", false)]
    [InlineData("a=1; Domain=shop.test; Secure", "ws://a.shop.test/db/x", false)]
    [InlineData("a=1; Max-Age=61", "wss://a.shop.test/db/x", true)]
    [InlineData("a=1; Max-Age=59; Expires=Fri, 01 Jan 2100 00:00:00 GMT", "wss://a.shop.test/db/x", false)]
    [InlineData("a=1; Expires=Mon, 01-Jan-2030 00:00:59 GMT", "wss://a.shop.test/db/x", false)]
    [InlineData("a=1; Expires=Tue, 01 Jan 2030 00:01:01 GMT", "wss://a.shop.test/db/x", true)]
    [InlineData("a=1\rb", "wss://a.shop.test/db/x", false)]
    [InlineData("a", "wss://a.shop.test/db/x", false)]
    public void A_cookie_is_sent_a_minute_later_where_its_attributes_say(string header, string url, bool isSent)
    {
        var (jar, now) = (new CookieJar(), new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero));

        jar.Set(new Uri("wss://a.shop.test/db/_blipsync"), header, acceptsParentDomain: true, now);

        Assert.Equal(isSent ? 1 : 0, jar.For(new Uri(url), now.AddMinutes(1)).Count);
    }

    [Fact]
    public void A_server_can_replace_and_remove_its_cookies_and_cannot_fill_the_memory()
    {
        var (jar, url, now) = (new CookieJar(), new Uri("ws://a.test/db/_blipsync"), DateTimeOffset.UtcNow);
        void Set(params IEnumerable<string> headers) => headers.ToList().ForEach(header => jar.Set(url, header, acceptsParentDomain: false, now));

        Set("a=1", "b=1", "c=1; Domain=a.test", "a=2", "b=; Max-Age=0", "c=2; Domain=a.test", $"big={new string('x', 5000)}");
        Assert.Equal(["[a, 2]", "[c, 2]"], jar.For(url, now).Select(cookie => $"{cookie}"));

        Set(Names(200).Select(name => $"{name}=1"));
        Assert.Equal(Limits.Cookies, jar.For(url, now).Count);
    }

    [Fact]
    public async Task A_proxy_gets_its_own_credentials_and_the_server_gets_its_own()
    {
        var proxy = Own(new MockProxy { Credentials = "Basic cGF0OnA6dw==" });
        var through = Credentialed with { Proxy = proxy.Settings };

        var (none, wrong) = (await FailureOfAsync(through), await FailureOfAsync(through with { ProxyAuthenticator = new("pat", "guess") }));
        await SyncAsync(through with { ProxyAuthenticator = new("pat", "p:w") });
        await SyncAsync(through with { Proxy = new WebProxy(proxy.Settings.Address) { Credentials = new NetworkCredential("pat", "p:w") } });

        Assert.Equal((407, 407, false), (none.Code, wrong.Code, none.IsTransient));
        Assert.EndsWith("It refused the user name and password.", wrong.Message);
        Assert.All(proxy.Requests, head => Assert.Equal(($"CONNECT {Gateway.Address} HTTP/1.1", null, null), (head.Lines[0], head["X-Key"], head["Cookie"])));
        Assert.Equal([("secret-1", null), ("secret-1", null)], Gateway.Upgrades.Select(head => (head["X-Key"], head["Proxy-Authorization"])));
    }

    [Fact]
    public async Task TLS_goes_through_a_proxy_to_the_server_that_the_URL_names()
    {
        var root = TestCertificates.Make("root", isAuthority: true);
        var identity = new TlsIdentity(TestCertificates.Make("server", root, host: "till.test"));
        var listener = Own(new UrlEndpointListener(new([(await OpenAsync("db")).DefaultCollection]) { NetworkInterface = "127.0.0.1", TlsIdentity = identity }));
        await Task.WhenAll(listener.StartAsync(), Documents.SaveAsync("a", "{}"));

        var status = await SyncAsync(new(new UrlEndpoint(new Uri($"wss://till.test:{listener.Port}/db"))) { Proxy = Own(new MockProxy()).Settings, PinnedServerCertificate = root });

        Assert.Equal(1, status.Pushed);
    }

    [Fact]
    public async Task Failures_carry_Couchbase_Lites_codes_and_only_those_that_may_pass_are_transient()
    {
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var mute = Own(new LoopbackListener(HttpHead.ReadAsync));
        Gateway.OnUpgrade = _ => HttpHead.Response(302, header: "Location: /again");
        async Task<(int, bool)> OutcomeOfAsync(EndPoint address, string? proxy = null)
        {
            var error = await FailureOfAsync(new(new UrlEndpoint(UrlOf((IPEndPoint)address))) { MaxAttempts = 0, Proxy = new WebProxy(proxy) });
            Assert.Equal(ErrorDomain.Network, error.Domain);
            return (error.Code, error.IsTransient);
        }

        Assert.Equal((19, true), await OutcomeOfAsync(closed.LocalEndPoint!));
        Assert.Equal((19, true), await OutcomeOfAsync(Gateway.Address, $"http://{closed.LocalEndPoint}"));
        Assert.Equal((4, false), await OutcomeOfAsync(Gateway.Address, $"socks5://{closed.LocalEndPoint}"));
        Assert.Equal((18, true), await OutcomeOfAsync(Gateway.Address, $"http://{mute.Address}"));
        Assert.Equal((5, false), await OutcomeOfAsync(Gateway.Address));
        Assert.Equal(
            [(1, true), (2, true), (21, true)],
            from cause in (SocketError[])[SocketError.TryAgain, SocketError.HostNotFound, SocketError.NetworkUnreachable]
            let error = NetworkFaults.Of("Could not connect", new SocketException((int)cause))
            select (error.Code, error.IsTransient));
    }
}
