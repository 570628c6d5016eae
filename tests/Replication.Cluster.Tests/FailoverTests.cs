using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Replication.Cli.Tests;
using Xunit.Abstractions;

namespace Replication.Clustering.Tests;

/// <summary>
/// Three processes run 30 continuous replications to another gateway, under steady writes. REPLICATION_FAILOVERS lists what is done
/// to them, of: oldest, other, freeze, leave, restart. The default is the first alone. How long each takes is printed.
/// </summary>
public sealed class FailoverTests(ITestOutputHelper output) : NodesTest, IDisposable
{
    private const int Replications = 30;
    private const int Backlog = 20;
    private const string Routing = """{"sync": "function (doc) { channel(doc.channel); }", "users": {"ann": {"password": "password", "admin_channels": ["*"]}}}""";

    private readonly string _folder = Directory.CreateTempSubdirectory("replication-remote-").FullName;
    private readonly ConcurrentQueue<string> _acknowledged = new();
    private ProcessNode[] _nodes = [];

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [NeedsPostgres]
    public async Task Replications_and_feeds_go_on_from_their_places_whatever_becomes_of_a_node()
    {
        await using var remote = await StartAsync(options => options with { Postgres = null, DataFolder = _folder });
        await remote.AdminAsync("PUT /db/", Routing);
        var first = await Own(new ProcessNode(Postgres.ConnectionString)).StartAsync();
        _nodes = [first, .. await Task.WhenAll(Enumerable.Range(0, 2).Select(_ => Own(new ProcessNode(Postgres.ConnectionString, "--seed", first.Name)).StartAsync()))];
        await Node.FormAsync(_nodes);
        await first.AdminAsync("PUT /db/_config", Routing);
        for (var n = 0; n < Replications; n++)
        {
            await _nodes[n % 3].AdminAsync($"PUT /db/_replication/r{n}", $$"""
                {"remote": "http://{{remote.Public}}/db", "remote_username": "ann", "remote_password": "password", "direction": "push", "continuous": true,
                 "filter": "sync_gateway/bychannel", "query_params": {"channels": ["c{{n}}"]} }
                """);
        }

        var written = await WriteToEachAsync(first, remote, Backlog);
        foreach (var fault in (Environment.GetEnvironmentVariable("REPLICATION_FAILOVERS") ?? "oldest").Split(','))
        {
            await Node.FormAsync(_nodes);
            await SpreadAsync(_nodes, status => status["last_seq_push"] is not null && (bool)status["caught_up"]!);
            var survivors = fault == "restart" ? await RestartAllAsync() : await LoseOneAsync(fault);
            written += await WriteToEachAsync(survivors[0], remote, 1);

            // One that began again would have offered its backlog twice.
            Assert.All(await SpreadAsync(survivors), status => Assert.InRange((int)status["docs_checked_push"]!, 1, written + Backlog - 1));
            await Task.WhenAll(_nodes.Except(survivors).Select(node => node.StartAsync()));
        }

        // The oldest was the only seed, and was started again with none.
        await Node.FormAsync(_nodes);
        await SpreadAsync(_nodes);
    }

    private static async Task<(List<string> Ids, string Position)> FeedAsync(Node node, string since)
    {
        var feed = (await node.SendAsync("ann", $"GET /db/_changes?since={since}")).Json;
        return ([.. feed["results"]!.AsArray().Select(row => (string)row!["id"]!)], $"{feed["last_seq"]}");
    }

    /// <summary>Writes so many documents to each replication's channel, and waits until the remote has them.</summary>
    private static async Task<int> WriteToEachAsync(Node node, Node remote, int count)
    {
        var documents = Enumerable.Range(0, count * Replications).Select(n => new JsonObject { ["_id"] = $"{Guid.NewGuid():N}", ["channel"] = $"c{n % Replications}" }).ToArray();
        await node.AdminAsync("POST /db/_bulk_docs", new JsonObject { ["docs"] = new JsonArray(documents) }.ToJsonString());
        await Eventually.EqualAsync(0, async () => documents.Select(document => (string)document["_id"]!).Except((await FeedAsync(remote, "0")).Ids).Count());
        return count;
    }

    /// <summary>Waits until all are running on these nodes, evenly, and every one of them names the same node for each.</summary>
    private static async Task<List<JsonNode>> SpreadAsync(Node[] nodes, Func<JsonNode, bool>? isReady = null)
    {
        List<JsonNode> statuses = [];
        await Eventually.EqualAsync("even", async () =>
        {
            statuses = [.. (await nodes[0].AdminAsync("GET /db/_replicationStatus")).Json.AsArray().OfType<JsonNode>()];
            var places = statuses.ConvertAll(status => (string?)status["status"] == "running" && isReady?.Invoke(status) != false ? (string?)status["assigned_node"] : $"{status["status"]}");
            var isEven = places.All(place => nodes.Any(node => node.Name == place)) && nodes.All(node => Math.Abs(places.Count(place => place == node.Name) - (Replications / nodes.Length)) <= 3);
            var listed = isEven ? (await nodes[^1].AdminAsync("GET /db/_replication/")).Json : null;
            return listed is not null && statuses.All(status => (string?)listed[(string)status["replication_id"]!]!["assigned_node"] == (string?)status["assigned_node"])
                ? "even"
                : string.Join(' ', places.CountBy(place => place ?? ""));
        });
        return statuses;
    }

    /// <summary>Any reply but 201 fails the test.</summary>
    private async Task WriteSteadilyAsync(Node node, CancellationToken stop)
    {
        using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(50));
        while (!stop.IsCancellationRequested && await pace.WaitForNextTickAsync(CancellationToken.None))
        {
            await WriteAsync(node);
        }
    }

    private async Task WriteAsync(Node node)
    {
        var id = $"{Guid.NewGuid():N}";
        Assert.Equal(201, await node.StatusAsync("ann", $"PUT /db/{id}", """{"channel": "steady"}"""));
        _acknowledged.Enqueue(id);
    }

    private async Task<ProcessNode[]> LoseOneAsync(string fault)
    {
        var oldest = (string?)(await _nodes[0].AdminAsync("GET /_cluster")).Json["nodes"]!.AsArray().Single(node => (bool)node!["oldest"]!)!["name"];
        var victim = _nodes.First(node => fault == "other" ? node.Name != oldest : node.Name == oldest);
        ProcessNode[] survivors = [.. _nodes.Except([victim])];
        using var stop = new CancellationTokenSource();
        var writing = Task.WhenAll(survivors.Select(node => WriteSteadilyAsync(node, stop.Token)));
        var (seen, position) = await FeedAsync(victim, "0");
        await WriteAsync(victim);

        var clock = Stopwatch.StartNew();
        if (fault == "freeze")
        {
            victim.Child.Signal(Signals.Freeze);
        }
        else
        {
            (await victim.Child.StopAsync(fault == "leave" ? Signals.Terminate : Signals.Kill)).Expect(fault == "leave" ? 0 : 128 + Signals.Kill);
        }

        await SpreadAsync(survivors);
        output.WriteLine($"{fault}: all run elsewhere after {clock.Elapsed.TotalSeconds:F1} s");
        if (fault == "freeze")
        {
            victim.Child.Signal(Signals.Thaw);
            await WriteAsync(victim);
            await Node.FormAsync(_nodes);
        }

        await stop.CancelAsync();
        await writing;
        var (later, _) = await FeedAsync(survivors[0], position);
        Assert.Empty(_acknowledged.Except(seen).Except(later));
        Assert.Empty(later.Intersect(seen));
        return fault == "freeze" ? _nodes : survivors;
    }

    private async Task<ProcessNode[]> RestartAllAsync()
    {
        await Task.WhenAll(_nodes.Select(node => node.Child.StopAsync(Signals.Kill)));
        var clock = Stopwatch.StartNew();
        await Task.WhenAll(_nodes.Select(node => node.StartAsync()));
        await SpreadAsync(_nodes);
        output.WriteLine($"restart: all run, evenly, after {clock.Elapsed.TotalSeconds:F1} s");
        return _nodes;
    }
}
