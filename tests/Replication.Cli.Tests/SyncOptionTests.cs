using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class SyncOptionTests : Workspace
{
    private Folder A => FolderOf("a");

    private Folder B => FolderOf("b");

    [Fact]
    public async Task Events_show_the_chosen_documents_crossing_with_the_first_collection_first()
    {
        await Task.WhenAll(A.WriteAsync(Put("ours", 1), Delete("ours"), Put("other", 1)), B.WriteAsync(Put("x,y", 1), Put("z", 1), Put("x,y", 1, "shop.items")));

        var outcome = await SucceedAsync("sync", "a", "b", "--document", "ours", "--document", "x,y", "--first", "shop.items", "--events", "--json");

        Assert.Equal(
            ["pull shop.items x,y false", "push _default._default ours true", "pull _default._default x,y false"],
            EventsOf(outcome, "document").Select(each => $"{each["direction"]} {each["collection"]} {each["id"]} {each["deleted"]}"));
        var statuses = EventsOf(outcome, "status");
        Assert.Equal(("connecting", "stopped", 3), ((string?)statuses[0]["activity"], (string?)statuses[^1]["activity"], (int)statuses[^1]["completed"]!));
        Assert.Equal((1, 2), outcome.Moved);
    }

    [Fact]
    public async Task Pending_documents_are_listed_with_the_reason_of_a_refusal()
    {
        await Task.WhenAll(A.WriteAsync(Put("sent", 1), Put("both", "a")), B.WriteAsync(Put("both", "b")));
        (await RunAsync("sync", "a", "b", "--push")).Expect(1);
        await A.WriteAsync(Put("new", 1, "shop.items"));

        var (text, json) = (await SucceedAsync("sync", "a", "b", "--pending"), await SucceedAsync("sync", "a", "b", "--pending", "--collections", "shop.items", "--json"));

        Assert.Matches("^_default._default\tboth\tThe document was also changed[^\n]*\nshop.items\tnew\n$", text.Output);
        Assert.Equal(["""{"collection":"shop.items","id":"new","rejected":null}"""], json.Lines);
        Assert.Empty(await B.ReadAsync("shop.items"));
    }

    [Fact]
    public async Task A_failed_pull_is_asked_for_again_only_on_request()
    {
        await B.WriteAsync(Put("refused", 1));
        await using (var host = DatabaseHost.Create())
        {
            var (database, other) = (await host.OpenAsync(A.Path), await host.OpenAsync(B.Path));
            await database.CreateReplicator(new(new DatabaseEndpoint(other)) { Collections = [new(database.DefaultCollection) { PullFilter = (_, _) => false }] }).RunAsync();
        }

        (await RunAsync("sync", "a", "b")).Expect(1, "Could not pull 'refused'");

        Assert.Equal((0, 1), await SyncAsync("a", "b", "--retry-rejected"));
    }

    [Fact]
    public async Task The_attempts_bound_even_a_continuous_sync_and_each_is_an_event()
    {
        // Bound and not listening, so the port is refused and stays ours.
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));

        var outcome = await RunAsync("sync", "a", $"ws://{socket.LocalEndPoint}/demo", "--continuous", "--max-attempts", "12", "--max-wait", "0.01", "--heartbeat", "5", "--events", "--json");

        var offline = EventsOf(outcome.Expect(1, "Could not connect"), "status").FindAll(each => (string?)each["activity"] == "offline");
        Assert.Equal(12, offline.Count);
        Assert.All(offline, each => Assert.Equal(("Network 19 true", true), ($"{each["error"]!["domain"]} {each["error"]!["code"]} {each["error"]!["transient"]}", each["next_attempt"] is not null)));
    }

    [Theory]
    [InlineData("A folder has no access rules", "b", "--no-auto-purge")]
    [InlineData("A folder takes no --no-deltas", "b", "--no-deltas")]
    [InlineData("--retry-rejected needs a pull", "b", "--push", "--retry-rejected")]
    [InlineData("Only a pull purges", "URL", "--push", "--no-auto-purge")]
    [InlineData("applies to none", "URL", "--collections", "a.b", "--first", "a.b", "--first-channels", "x")]
    [InlineData("no proxy is to be used", "URL", "--proxy", "none", "--proxy-user", "pat", "--proxy-password", "secret")]
    [InlineData("Both REPLICATION_SESSION and REPLICATION_TOKEN", "URL")]
    public async Task An_option_that_could_have_no_effect_is_a_wrong_call(string cause, string target, params string[] options)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        (Variables["REPLICATION_SESSION"], Variables["REPLICATION_TOKEN"]) = ("secret", options.Length == 0 ? "secret" : null);

        (await RunAsync(["sync", "a", target == "URL" ? $"ws://{socket.LocalEndPoint}/demo" : target, .. options])).Expect(2, cause);
    }

    private static List<JsonNode> EventsOf(Outcome outcome, string kind) => [.. outcome.Lines.Select(line => JsonNode.Parse(line)!).Where(each => (string?)each["event"] == kind)];
}
