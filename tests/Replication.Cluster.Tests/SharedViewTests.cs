using System.Text.Json.Nodes;
using static Replication.Gateway.Tests.Reply;

namespace Replication.Clustering.Tests;

public sealed class SharedViewTests : NodesTest
{
    private const string View = "GET /db/_design/app/_view/v";

    [NeedsPostgres]
    public async Task Two_nodes_share_a_view_and_both_stay_right_when_they_catch_it_up_at_once()
    {
        LocalNode[] nodes = [await StartAsync(), await StartAsync()];
        await nodes[0].AdminAsync("PUT /db/", "{}");
        await nodes[0].AdminAsync("PUT /db/_design/app", Design("_sum"));
        var values = new Dictionary<string, int>();
        for (var round = 0; round < 6; round++)
        {
            var added = Enumerable.Range(round * 100, 100).ToDictionary(i => $"d{i}");
            await nodes[round % 2].AdminAsync("POST /db/_bulk_docs", new JsonObject { ["docs"] = new JsonArray([.. added.Select(each => new JsonObject { ["_id"] = each.Key, ["v"] = each.Value })]) }.ToJsonString());
            await nodes[1].AdminAsync("POST /db/_purge", $$"""{"d{{(round * 7) + 1}}": ["*"]}""");
            values = values.Concat(added).Where(each => each.Value != (round * 7) + 1).ToDictionary();

            var totals = await Task.WhenAll(nodes.Concat(nodes).Select(TotalAsync));
            Assert.All(totals, total => Assert.Equal(values.Values.Sum(), total));
        }

        await nodes[1].AdminAsync("PUT /db/_design/app", Design("_count"));
        Assert.Equal(values.Count, await TotalAsync(nodes[0]));
        await nodes[1].Registry.Find("db")!.Database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);
        await nodes[0].AdminAsync("DELETE /db/_design/app");
        Assert.Equal(404, await nodes[1].StatusAsync(Administrator, View));
    }

    private static string Design(string reduce) => $$"""{"views": {"v": {"map": "function (doc) { emit(doc.v % 13, doc.v); }", "reduce": "{{reduce}}"} } }""";

    private static async Task<int> TotalAsync(Node node) => (int)(await node.AdminAsync(View)).Json["rows"]![0]!["value"]!;
}
