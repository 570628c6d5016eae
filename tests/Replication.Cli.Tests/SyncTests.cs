using System.Net;
using System.Net.Sockets;
using System.Text;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class SyncTests : Workspace
{
    private Folder A => FolderOf("a");

    private Folder B => FolderOf("b");

    [Fact]
    public async Task Each_direction_moves_only_its_own_changes_with_their_collections()
    {
        await Task.WhenAll(A.WriteAsync([.. Many("a", 1200), Put("x", 1, "from.a")]), B.WriteAsync(Put("b", 1), Put("x", 1, "from.b")));

        Assert.Equal(new Outcome(0, "pushed 1,201, pulled 0, failed 0\n", ""), await RunAsync("sync", "a", "b", "--push"));
        await A.WriteAsync(Delete("a0"));
        Assert.Equal((0, 2), await SyncAsync("a", "b", "--pull"));
        Assert.Equal((1, 0), await SyncAsync("a", "b"));

        await AssertExportsEqualAsync("a", "b");
    }

    [Fact]
    public async Task Only_the_named_collections_are_synced_into_a_new_folder()
    {
        await A.WriteAsync(Put("x", 1), Put("x", 2, "shop.items"), Put("x", 3, "shop.orders"), Put("x", 4, "notes"));

        Assert.Equal((0, 2), await SyncAsync("b", "a", "--collections", "shop.items, notes"));

        Assert.Matches("^.*_default.notes.*\n.*shop.items.*\n$", (await SucceedAsync("export", "b")).Output);
        (await RunAsync("sync", "a", "b", "--collections", "shop.itmes")).Expect(1, "no collection shop.itmes");
    }

    [Fact]
    public async Task A_conflict_fails_a_push_and_is_no_failure_once_resolved()
    {
        await Task.WhenAll(A.WriteAsync([.. Many("d", 25, "a"), .. Edits("d0", "a", 2)]), B.WriteAsync([.. Many("d", 25, "b"), .. Edits("d1", "b", 2)]));

        var refused = (await RunAsync("sync", "a", "b", "--push", "--json")).Expect(1, "And 5 more");
        Assert.Equal((25, 25), ((int)refused.Json["failed"]!, refused.Json["rejected"]!.AsArray().Count));
        Assert.Contains("Could not push 'd0'", refused.Errors, StringComparison.Ordinal);

        Assert.Equal(0, (int)(await SucceedAsync("sync", "a", "b", "--json")).Json["failed"]!);
        await AssertExportsEqualAsync("a", "b");
        var bodies = await B.BodiesAsync();
        Assert.Equal((Body("a2"), Body("b2")), (bodies["d0"], bodies["d1"]));
    }

    [Theory]
    [InlineData("local", """{"a":1}""")]
    [InlineData("remote", """{"b":2}""")]
    [InlineData("merge", """{"b":2,"a":1}""")]
    public async Task The_named_resolver_settles_a_conflict(string resolver, string expected)
    {
        await Task.WhenAll(A.WriteAsync("""{"_id":"d","a":1}"""), B.WriteAsync(Put("d", 0), """{"_id":"d","b":2}"""));

        await SyncAsync("a", "b", "--conflicts", resolver);

        Assert.Equal((expected, expected), ((await A.BodiesAsync())["d"], (await B.BodiesAsync())["d"]));
    }

    [Fact]
    public async Task Documents_pass_through_a_server_and_only_a_reset_compares_them_again()
    {
        await A.WriteAsync([.. Many("d", 500), Put("x", 1, "shop.items")]);
        var proxy = Own(new Proxy { Target = await ServeAsync("--collections", "shop.items") });
        Assert.Equal((501, 0), await SyncAsync("a", proxy.Url, "--push"));
        Assert.Equal((0, 501), await SyncAsync("b", proxy.Url, "--collections", "_default,shop.items"));
        await AssertExportsEqualAsync("a", "b");
        var ledger = new Ledger();
        proxy.Listener = ledger.HearAsync;

        Assert.Equal(((0, 0), 0), (await SyncAsync("b", proxy.Url, "--pull", "--collections", "_default"), ledger.Offers));
        Assert.Equal(((0, 0), 500), (await SyncAsync("b", proxy.Url, "--pull", "--collections", "_default", "--reset"), ledger.Offers));
    }

    [Fact]
    public async Task A_server_that_cannot_be_reached_fails_a_one_shot_and_a_stopped_continuous_sync()
    {
        // Bound and not listening, so the port is refused and stays ours.
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var url = $"ws://{socket.LocalEndPoint}/demo";
        var continuous = Start("sync", "b", url, "--continuous");

        var outcome = (await RunAsync("sync", "a", url, "--json")).Expect(1, $"error: Could not connect to {url}");

        Assert.Contains("refused", (string?)outcome.Json["error"], StringComparison.Ordinal);
        await continuous.HearAsync("Trying again");
        (await continuous.StopAsync(Signals.Interrupt)).Expect(1);
    }

    [Fact]
    public async Task A_sync_that_is_interrupted_half_way_does_not_claim_to_be_done()
    {
        await A.WriteAsync(Many("d", 500));
        var (reached, released) = (new TaskCompletionSource(), new TaskCompletionSource());
        var proxy = Own(new Proxy { Target = await ServeAsync() });
        proxy.Listener = crossing => crossing.Profile == "rev" && reached.TrySetResult() ? released.Task.WaitAsync(Child.Deadline) : Task.CompletedTask;
        var sync = Start("sync", "a", proxy.Url, "--json");
        await reached.Task.WaitAsync(Child.Deadline);

        var outcome = await sync.StopAsync(Signals.Interrupt);
        released.SetResult();

        Assert.Equal((0, 0), outcome.Expect(1, "Stopped before").Moved);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_password_goes_to_the_server_and_nowhere_else(bool isArgument)
    {
        const string Password = "@hunter2 é";
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        Variables["REPLICATION_PASSWORD"] = isArgument ? "unused" : Password;
        var sync = Start(["sync", "a", $"ws://{server.LocalEndpoint}/demo", "--json", "--user", "me", .. isArgument ? (string[])["--password", Password] : []]);
        using var client = await server.AcceptTcpClientAsync().WaitAsync(Child.Deadline);
        using var reader = new StreamReader(client.GetStream());
        var headers = new List<string>();
        while (await reader.ReadLineAsync() is { Length: > 0 } header)
        {
            headers.Add(header);
        }

        await client.GetStream().WriteAsync("HTTP/1.1 401 Unauthorized\r\nContent-Length: 0\r\n\r\n"u8.ToArray());

        var outcome = (await sync.EndAsync()).Expect(1, "valid user name and password");
        var encoded = Convert.ToBase64String(Encoding.UTF8.GetBytes($"me:{Password}"));
        Assert.Contains($"Authorization: Basic {encoded}", headers);
        string[] texts = [outcome.Output, outcome.Errors, .. Directory.GetFiles(A.Path).Select(File.ReadAllText)];
        Assert.DoesNotContain(texts, text => text.Contains("hunter2", StringComparison.Ordinal) || text.Contains(encoded, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_deletion_that_was_pushed_does_not_come_back_over_many_later_edits()
    {
        await A.WriteAsync(Put("d", 1), Delete("d"));
        await SyncAsync("a", "b", "--push");
        await A.WriteAsync(Edits("d", "a", 60));

        Assert.Equal((1, 0), await SyncAsync("a", "b"));

        await AssertExportsEqualAsync("a", "b");
    }
}
