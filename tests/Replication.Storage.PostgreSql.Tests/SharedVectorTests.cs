namespace Replication.Storage.PostgreSql.Tests;

public sealed class SharedVectorTests : NodesTest
{
    [NeedsPostgres]
    public async Task Nodes_that_write_and_search_at_once_keep_one_vector_index_through_its_training()
    {
        Database[] nodes = [Open(), Open()];
        nodes[0].CreateIndex("i", new VectorIndexConfiguration("v", 2, 4) { MinTrainingSize = 20 });

        await Task.WhenAll(nodes.Select((node, side) => OnThread(() =>
        {
            for (var round = 0; round < 10; round++)
            {
                for (var n = 5 * round; n < 5 * (round + 1); n++)
                {
                    node.Save($"{side}-{n}", FormattableString.Invariant($$"""{"v":[{{n}},{{100 * side}}]}"""));
                }

                node.Purge($"{side}-{5 * round}");
                Assert.Equal([$"{side}-{(5 * round) + 1}", $"{side}-{(5 * round) + 2}"], Nearest(nodes[side], (5 * round) + 1.1, 100 * side));
            }
        })));

        Assert.Equal(["1-21", "1-19"], Nearest(nodes[0], 20.1, 100));
        Assert.All(nodes, node => Assert.True(node.GetIndex("i")!.GetVectorStatus() is { Count: 80, IsTrained: true }));
        nodes[1].PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    private static string[] Nearest(Database node, params double[] target) =>
        [.. node.CreateQuery("SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, $t) LIMIT 2").Execute(new Parameters().SetValue("t", target)).Select(row => row.GetString(0)!)];
}
