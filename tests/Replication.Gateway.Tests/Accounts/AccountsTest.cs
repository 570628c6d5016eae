using System.Net.WebSockets;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Accounts;

/// <summary>A database whose clock the test moves, and the ways of carrying credentials.</summary>
public abstract class AccountsTest : GatewayTest
{
    protected const string Admin = Reply.Administrator;

    private protected ManualClock Clock { get; } = new();

    protected long LastSequence
    {
        get
        {
            using var view = Served.Database.Read();
            return view.State.LastSequence;
        }
    }

    protected static Action<HttpRequestMessage> Cookie(string id, string name = "SyncGatewaySession") => message => message.Headers.Add("Cookie", $"{name}={id}");

    protected static string CookieIn(Reply reply) => reply.Headers["Set-Cookie"].Split("Path=")[^2].Split('=', ';')[^2];

    protected static void AssertJson(string expected, JsonNode? actual) => Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), actual), actual?.ToJsonString());

    protected async Task CreateWithAsync(string config = "{}")
    {
        await CreateAsync(config: JsonNode.Parse(config)!.AsObject());
        Served.Accounts.Time = Clock;
    }

    protected async Task<string> MintAsync(string user, int ttl = 1000) =>
        (string)(await AdminAsync("POST /db/_session", $$"""{"name":"{{user}}","ttl":{{ttl}}}""")).Json["session_id"]!;

    protected async Task<int> StatusAsync(string? who, Action<HttpRequestMessage>? adjust = null) => (await SendAsync(who, "GET /db/", adjust: adjust)).Status;

    /// <summary>Opens a replication socket. Its <see cref="ClientWebSocket.HttpStatusCode"/> says whether it was let in.</summary>
    protected async Task<ClientWebSocket> ConnectAsync(Action<ClientWebSocketOptions> adjust)
    {
        var socket = new ClientWebSocket { Options = { Proxy = null, CollectHttpResponseDetails = true } };
        adjust(socket.Options);
        socket.Options.AddSubProtocol("BLIP_3+CBMobile_3");
        await Record.ExceptionAsync(() => socket.ConnectAsync(new Uri($"ws://{Service.PublicAddress}/db/_blipsync"), CancellationToken.None).WaitAsync(Deadline));
        return socket;
    }

    internal sealed class ManualClock : TimeProvider
    {
        private DateTimeOffset _now = DateTimeOffset.UtcNow;

        public override DateTimeOffset GetUtcNow() => _now;

        public void Advance(double seconds) => _now = _now.AddSeconds(seconds);
    }
}
