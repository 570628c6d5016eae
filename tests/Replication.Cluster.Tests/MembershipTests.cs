using System.Text;
using Replication.Service;

namespace Replication.Clustering.Tests;

public sealed class MembershipTests : NodesTest
{
    private const string Secret = "a secret of sufficient length";

    [NeedsPostgres]
    public async Task Jobs_spread_over_the_nodes_as_they_come_and_are_handed_over_as_they_leave()
    {
        var first = await JoinAsync();
        await first.AdminAsync("PUT /db/", "{}");
        var ids = Enumerable.Range(0, 30).Select(n => $"job/{n}: é").ToList();
        await Task.WhenAll(ids.Select(id => EchoJobs.DefineAsync(first.Registry.Find("db")!, id)));
        await SpreadAsync(ids, first);

        var (second, third) = (await JoinAsync(first.Name), await JoinAsync(first.Name));
        await Node.FormAsync(first, second, third);
        await SpreadAsync(ids, third, second, first);

        // The only seed leaves, and comes back knowing of no other.
        await first.DisposeAsync();
        await Node.FormAsync(second, third);
        await SpreadAsync(ids, second, third);
        var again = await StartAsync(options => With(options, new ClusterOptions(NodeAddress.Parse(first.Name)!) { Seeds = [NodeAddress.Parse(first.Name)!], Secret = Secret }));
        await Node.FormAsync(again, second, third);

        await again.AdminAsync("PUT /db/soon", """{"_exp": 1}""");
        await Eventually.HoldsAsync(() => third.AdminAsync("GET /db/_changes"), feed => feed.Text.Contains("\"deleted\":true", StringComparison.Ordinal), "its expiry");
    }

    [NeedsPostgres]
    public async Task A_node_with_another_secret_is_kept_out_and_takes_over_once_the_old_cluster_is_gone()
    {
        var log = new HeardLog();
        var member = await JoinAsync();
        var stranger = await StartAsync(options => With(options, new ClusterOptions(NodeAddress.Parse(":0")!) { Seeds = [NodeAddress.Parse(member.Name)!], Secret = Secret + "!" }), log);
        await log.HearAsync($"has another {ClusterOptions.SecretVariable}");
        Assert.Equal((member.Name, $"({stranger.Name})"), (await member.MembersAsync(), await stranger.MembersAsync()));
        await stranger.AdminAsync("PUT /db/", "{}");

        await member.DisposeAsync();

        await Node.FormAsync(stranger);
    }

    private static ServiceOptions With(ServiceOptions options, ClusterOptions cluster) => options with { Cluster = cluster };

    private static Task<string[]> SpreadAsync(List<string> ids, params LocalNode[] nodes) => Eventually.HoldsAsync(
        () => Task.WhenAll(ids.Select(async id => await nodes[0].Registry.Jobs.AskAsync(new JobKey("echo", "db", id), default, CancellationToken.None) is { } name ? Encoding.UTF8.GetString(name) : "none")),
        places => places.All(place => nodes.Any(node => node.Name == place)) && nodes.All(node => Math.Abs(places.Count(place => place == node.Name) - (ids.Count / nodes.Length)) <= 3),
        "an even spread");

    private async Task<LocalNode> JoinAsync(params string[] seeds)
    {
        var node = await StartAsync(options => With(options, new ClusterOptions(NodeAddress.Parse(":0")!) { Seeds = Array.ConvertAll(seeds, seed => NodeAddress.Parse(seed)!), Secret = Secret }));
        node.Registry.Jobs.Add(new EchoJobs());
        return node;
    }
}
