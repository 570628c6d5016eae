using System.Text.Json.Nodes;
using Replication.Service;

namespace Replication.Clustering.Tests;

public sealed class GatewayReplicationTests : NodesTest
{
    [NeedsPostgres]
    public async Task A_replication_reads_the_same_from_every_node_moves_with_its_statistics_and_heeds_a_whole_restart()
    {
        // The remote is a node outside the cluster, on a schema of its own.
        using var apart = new TestPostgres();
        await using var remote = await StartAsync(options => options with { Postgres = apart.ConnectionString });
        await remote.AdminAsync("PUT /far/", """{"guest":{"disabled":false,"admin_channels":["*"]}}""");
        var first = await JoinAsync();
        LocalNode[] nodes = [first, await JoinAsync(first.Name)];
        await Node.FormAsync(nodes);
        await first.AdminAsync("PUT /db/", "{}");
        await first.AdminAsync("PUT /db/ours", "{}");
        await remote.AdminAsync("PUT /far/theirs", "{}");
        await DefineAsync("r", "pushAndPull", continuous: true);

        await Eventually.EqualAsync("running 1 1", () => StatusAsync(first, "r"));
        await Eventually.EqualAsync("running 1 1", () => StatusAsync(nodes[1], "r"));
        var assigned = await Eventually.HoldsAsync(
            () => Task.WhenAll(nodes.Select(async node => (string?)(await node.AdminAsync("GET /db/_replication/")).Json["r"]!["assigned_node"])),
            names => names[0] == names[1] && nodes.Any(node => node.Name == names[0]),
            "one node");

        var other = nodes.Single(node => node.Name != assigned[0]);
        await nodes.Single(node => node != other).DisposeAsync();
        await remote.AdminAsync("PUT /far/later", "{}");
        await Eventually.EqualAsync("running 2 1", () => StatusAsync(other, "r"));

        await other.AdminAsync("DELETE /db/_replication/r");
        first = other;
        await DefineAsync("once", "pull", continuous: false);
        await DefineAsync("brief", "push", continuous: true, adhoc: true);
        await Eventually.EqualAsync("stopped 0 ", () => StatusAsync(other, "once"));
        await Eventually.EqualAsync("running  0", () => StatusAsync(other, "brief"));
        await other.DisposeAsync();
        await remote.AdminAsync("PUT /far/last", "{}");

        var again = await JoinAsync();
        await Eventually.EqualAsync("stopped 1 ", () => StatusAsync(again, "once"));
        await Eventually.EqualAsync(404, () => again.StatusAsync(Reply.Administrator, "GET /db/_replication/brief"));

        Task DefineAsync(string id, string direction, bool continuous, bool adhoc = false) => first.AdminAsync(
            $"PUT /db/_replication/{id}",
            new JsonObject { ["remote"] = $"http://{remote.Public}/far", ["direction"] = direction, ["continuous"] = continuous, ["adhoc"] = adhoc }.ToJsonString());
    }

    private static async Task<string> StatusAsync(Node node, string id)
    {
        var status = (await node.AdminAsync($"GET /db/_replicationStatus/{id}")).Json;
        return $"{status["status"]} {status["docs_read"]} {status["docs_written"]}";
    }

    private Task<LocalNode> JoinAsync(params string[] seeds) => StartAsync(options => options with
    {
        Cluster = new ClusterOptions(NodeAddress.Parse(":0")!) { Seeds = Array.ConvertAll(seeds, seed => NodeAddress.Parse(seed)!), Secret = "a secret of sufficient length" },
    });
}
