namespace Replication.Tests;

public sealed class CommitTests : DatabaseTest
{
    [Fact]
    public async Task Nothing_is_acknowledged_or_visible_before_the_flush()
    {
        var node = await OpenAsync();
        await node.SaveAsync("doc", "old");
        Task save;
        using (var hold = node.Store.HoldNextCommit())
        {
            save = node.SaveAsync("doc", "new");
            await hold.Reached;
            Assert.Equal((false, Node.Body("old")), (save.IsCompleted, node["doc"]));
        }

        await save;
        Assert.Equal(Node.Body("new"), node["doc"]);
    }

    [Fact]
    public async Task Requests_that_wait_share_one_commit_in_which_a_refused_one_fails_alone()
    {
        var node = await OpenAsync();
        var read = await node.SaveAsync("doc", 1);
        var commits = node.Store.Commits;
        Task<Document> first;
        Task<Document>[] others;
        Task<bool> winner, loser, deletion;
        using (var hold = node.Store.HoldNextCommit())
        {
            first = node.SaveAsync("first", 1);
            await hold.Reached;
            (winner, loser) = (ReplaceAsync("winner"), ReplaceAsync("loser"));
            others = [.. Enumerable.Range(0, 50).Select(i => node.SaveAsync($"d{i}", i))];
            deletion = node.Documents.DeleteAsync("d0");
        }

        Assert.Equal((true, false), (await winner, await loser));
        Assert.Equal([2, .. Enumerable.Range(4, 50)], (await Task.WhenAll([first, .. others])).Select(document => (int)document.Sequence));
        Assert.True(await deletion);
        Assert.Equal((2, 51, Node.Body("winner")), (node.Store.Commits - commits, node.Documents.Count, node["doc"]));
        Assert.Empty(node.Check().Faults);

        Task<bool> ReplaceAsync(string value) => node.Documents.SaveAsync(read.ToMutable().SetString("v", value), ConcurrencyControl.FailOnConflict);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task After_a_failed_commit_the_database_goes_on_from_what_the_disk_holds(bool lands)
    {
        var node = await OpenAsync();
        await node.SaveAsync("before", 1);
        node.Store.FailNextCommit(lands);

        await FailsAsync(DatabaseError.IOError, () => node.SaveAsync("doubtful", 1));

        Assert.Equal(lands, node["doubtful"] is not null);
        Assert.Equal(lands ? 3 : 2, (await node.SaveAsync("after", 1)).Sequence);
        await node.ReopenAsync();
        Assert.Equal(lands ? 3 : 2, node.Documents.Count);
        Assert.Empty(node.Check().Faults);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_failed_commit_that_reached_the_disk_is_replicated_with_no_further_write(bool onServer)
    {
        var (client, server) = await OpenPairAsync();
        await client.FollowAsync(server);
        var writer = onServer ? server : client;
        writer.Store.FailNextCommit(lands: true);

        await FailsAsync(DatabaseError.IOError, () => writer.SaveAsync("doubtful", 1));

        await EventuallyAsync(() => client["doubtful"] is not null && server["doubtful"] is not null);
        InStep(client, server);
    }

    [Fact]
    public async Task A_failed_commit_that_shows_only_when_the_disk_returns_is_replicated_then()
    {
        var (client, server) = await OpenPairAsync();
        await client.FollowAsync(server);
        server.Store.FailNextCommit(lands: true, staysDown: true);
        await FailsAsync(DatabaseError.IOError, () => server.SaveAsync("doubtful", 1));
        await client.SyncAsync(server, ReplicatorType.Push);
        server.Store.IsDown = false;

        Assert.False(await server.Documents.DeleteAsync("a request that writes nothing"));

        await EventuallyAsync(() => client["doubtful"] is not null);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_sync_outlives_a_failed_commit_on_either_side(bool onServer, bool lands)
    {
        var (client, server) = await OpenPairAsync();
        await client.SyncAsync(server);
        await Task.WhenAll(client.FillAsync("ours", 300), server.FillAsync("theirs", 300));
        (onServer ? server : client).Store.FailNextCommit(lands);

        var status = await client.SyncAsync(server);

        Assert.Equal((true, 0, 600), (status.IsCaughtUp, status.Failed, client.Documents.Count));
        InStep(client, server);
    }
}
