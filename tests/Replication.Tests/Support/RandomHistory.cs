using System.Globalization;

namespace Replication.Tests.Support;

/// <summary>Puts a few databases through a seeded series of edits, syncs and mishaps.</summary>
/// <param name="nodes">In a star, the first is the server.</param>
/// <param name="isMesh">Whether any database may connect to any other.</param>
/// <param name="random">Decides every step. The timing within a step is left to the machine.</param>
internal sealed class RandomHistory(Node[] nodes, bool isMesh, Random random)
{
    private const int ContestedDocuments = 100;

    private readonly List<(Node Node, string Folder)> _backups = [];
    private int _values;

    /// <summary>What has been done, to explain a failure.</summary>
    public List<string> Steps { get; } = [];

    /// <summary>The last value of the document "relay", which only a database that holds that value edits. So it never conflicts.</summary>
    public int Relay { get; private set; }

    public (Node Client, Node Server)[] Links { get; } =
        [.. from client in nodes from server in isMesh ? nodes : nodes[..1] where client != server select (client, server)];

    public static int RelayOn(Node node) => int.Parse((string?)node.Documents.GetDocument("relay")?.ToJsonObject()["v"] ?? "0", CultureInfo.InvariantCulture);

    public Task StepAsync()
    {
        var (node, other, link) = (Pick(nodes), Pick(nodes), Pick(Links));
        var (flag, lands, type) = (random.Next(2) == 0, random.Next(2) == 0, Pick(Enum.GetValues<ReplicatorType>()));
        var backup = _backups.Count == 0 ? default : Pick(_backups);
        return random.Next(100) switch
        {
            < 35 => Do($"{node} edits", () => node.CommitAsync([.. Enumerable.Range(0, ContestedDocuments).SelectMany(i => EditsOf($"contested{i}"))])),
            < 39 => Do($"{node} adds documents", () => node.FillAsync($"own{++_values}-", flag ? 3 : 250)),
            < 45 => Do("the relay is edited", EditRelayAsync),
            < 65 => Do($"{link} syncs", () => SyncAsync(link.Client, link.Server)),
            < 77 => Do($"{link} syncs {type}", () => link.Client.SyncAsync(link.Server, type)),
            < 79 => Do($"{link} resets {type}", () => link.Client.SyncAsync(link.Server, type, reset: true)),
            < 87 => Do($"{link} is cut {type}, at the client {flag}", () => InterruptAsync(link.Client, link.Server, type, flag, lands)),
            < 89 => Do("all sync at once", () => Task.WhenAll(Links.Select(each => each.Client.SyncAsync(each.Server)))),
            < 94 => Do($"{node} is backed up", async () => _backups.Add((node, await node.BackUpAsync()))),
            < 98 when backup.Node is not null => Do($"{Path.GetFileName(backup.Folder)} is restored, in place {flag}", () => backup.Node.RestoreAsync(backup.Folder, flag)),
            _ => Do($"{node} becomes a copy of {other}, in place {flag}", async () => await node.RestoreAsync(await other.BackUpAsync(), flag)),
        };
    }

    /// <summary>Syncs every link once, and gives the number of revisions that crossed or failed to.</summary>
    public async Task<long> RoundAsync()
    {
        var work = 0L;
        foreach (var (client, server) in Links)
        {
            var status = await SyncAsync(client, server);
            Steps.Add($"{(client, server)} settles: pushed {status.Pushed}, pulled {status.Pulled}, failed {status.Failed}");
            work += status.Pushed + status.Pulled + status.Failed;
        }

        return work;
    }

    /// <summary>With nothing else going on, a two-way sync that says it has caught up must leave the two alike.</summary>
    private static async Task<ReplicatorStatus> SyncAsync(Node client, Node server)
    {
        var status = await client.SyncAsync(server);
        Alike(client, server);
        Assert.Equal(0, status.Failed);
        return status;
    }

    /// <summary>Fails one side's second commit, if the sync comes to that, and with it the connection.</summary>
    private static async Task InterruptAsync(Node client, Node server, ReplicatorType type, bool atClient, bool lands)
    {
        var victim = atClient ? client : server;
        var replicator = client.Database.CreateReplicator(new ReplicatorConfiguration(server.Endpoint) { Type = type, MaxAttempts = 0 });
        using (var first = victim.Store.HoldNextCommit())
        {
            replicator.Start();
            await Task.WhenAny(first.Reached, replicator.Stopped);
            victim.Store.FailNextCommit(lands);
        }

        await replicator.Stopped.WaitAsync(Deadline);
        await victim.ReopenAsync();
    }

    private IEnumerable<(string Id, object? Value)> EditsOf(string id)
    {
        object?[] values = random.Next(100) switch
        {
            < 15 => [++_values],
            < 18 => ["what others may write too"],
            < 28 => [null],
            < 31 => [null, ++_values],
            < 35 => [.. Enumerable.Range(0, random.Next(45, 110)).Select(_ => (object)++_values)],
            _ => [],
        };
        return values.Select(value => (id, value));
    }

    private Task EditRelayAsync() =>
        Relay < Limits.HistoryDepth - 1 && nodes.Where(node => RelayOn(node) == Relay).ToList() is { Count: > 0 } holders
            ? holders[Relay % holders.Count].SaveAsync("relay", ++Relay)
            : Task.CompletedTask;

    private Task Do(string step, Func<Task> action)
    {
        Steps.Add(step);
        return action();
    }

    private T Pick<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];
}
