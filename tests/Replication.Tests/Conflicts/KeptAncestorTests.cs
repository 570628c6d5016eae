using System.Text;
using Replication.Rows;

namespace Replication.Tests.Conflicts;

public sealed class KeptAncestorTests : DatabaseTest
{
    [Fact]
    public async Task A_database_that_never_synced_keeps_no_old_body()
    {
        var node = await OpenAsync();
        await node.SaveAsync("a", 1);
        await node.SaveAsync("a", 2);

        Assert.Empty(Kept(node));
    }

    [Fact]
    public async Task Both_sides_keep_the_synced_revision_through_a_restart_and_any_number_of_edits()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await client.SaveAsync("a", "shared");
        var shared = client.Record("a")!.Tree.Current;
        await client.SyncAsync(server);
        Assert.Empty(Kept(client).Concat(Kept(server)));

        foreach (var node in new[] { client, server })
        {
            await node.ReopenAsync();
            await node.EditAsync("a", Limits.HistoryDepth + 5, node.Name);
            await node.SaveAsync("a", "later");

            using var view = node.Database.Read();
            Assert.Equal([Node.Body("shared")], Kept(node));
            Assert.NotNull(view.FindBody(node.Documents.Number, node.Record("a")!, shared));
            Assert.Empty(node.Check().Faults);
        }
    }

    [Fact]
    public async Task The_active_side_lets_go_once_the_remote_has_moved_on_and_the_passive_side_keeps_a_few()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        for (var i = 1; i <= 6; i++)
        {
            await (i % 2 == 0 ? client : server).SaveAsync("a", i);
            await client.SyncAsync(server);
            Assert.Empty(Kept(client));
        }

        Assert.Equal([Node.Body(3), Node.Body(4), Node.Body(5)], Kept(server));
        InStep(client, server);
    }

    [Fact]
    public async Task Kept_bodies_go_with_a_purge_and_with_a_deletion_that_has_synced()
    {
        var (client, server) = await OpenPairAsync(Transport.InProcess);
        await client.FillAsync("d", 2);
        await client.SyncAsync(server);
        await client.FillAsync("d", 2, "edited");
        await client.Documents.PurgeAsync("d0");
        Assert.Equal([Node.Body(1)], Kept(client));

        await client.SyncAsync(server);
        await client.CommitAsync([("d1", null)]);
        await client.SyncAsync(server);

        Assert.Empty(Kept(client).Concat(Kept(server)));
        Assert.Empty(client.Check().Faults);
    }

    private static List<string> Kept(Node node)
    {
        using var view = node.Database.Read();
        return [.. view.BodiesApart(node.Documents.Number).Select(body => Encoding.UTF8.GetString(body.Json.Span))];
    }
}
