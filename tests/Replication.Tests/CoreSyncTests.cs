using System.Globalization;

namespace Replication.Tests;

/// <summary>Situations that have hurt users of sync systems. Those with backups are in <see cref="RestoreTests"/>.</summary>
public sealed class CoreSyncTests : DatabaseTest
{
    [Fact]
    public async Task A_reader_that_reconnects_gets_a_write_however_long_it_was_held()
    {
        var (reader, server) = await OpenPairAsync();
        await server.FillAsync("early", 5);
        await reader.SyncAsync(server, ReplicatorType.Pull);
        var follower = await OpenAsync("follower");
        await follower.SyncAsync(server, ReplicatorType.Pull);
        await follower.FollowAsync(server, ReplicatorType.Pull);
        Task[] writes;
        Task reading;
        using (var hold = server.Store.HoldNextCommit())
        {
            var slow = server.SaveAsync("slow", 1);
            await hold.Reached;
            writes = [slow, .. Enumerable.Range(0, 40).Select(i => server.SaveAsync($"later{i}", i))];
            reading = reader.SyncAsync(server, ReplicatorType.Pull);
        }

        await reading;
        for (var isLast = false; !isLast;)
        {
            isLast = writes.All(write => write.IsCompleted);
            await reader.SyncAsync(server, ReplicatorType.Pull);
        }

        Assert.Equal(46, reader.Documents.Count);
        await EventuallyAsync(() => follower.Documents.Count == 46);
        InStep(reader, follower, server);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_client_that_was_long_away_gets_a_deletion_and_does_not_undo_it(bool reset)
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", 2);
        await client.SyncAsync(server);
        await server.EditAsync("d1", 120, "much later");
        await Task.WhenAll(server.Documents.DeleteAsync("d0"), server.Documents.DeleteAsync("d1"));
        await server.FillAsync("later", 500);
        await server.ReopenAsync();

        Moved(await client.SyncAsync(server, reset: reset), 0, 502);

        Assert.Equal((null, null), (client["d0"], client["d1"]));
        InStep(client, server);
    }

    [Fact]
    public async Task A_conflict_resolved_by_a_pull_reaches_the_server_with_a_later_push()
    {
        var (client, server) = await OpenPairAsync();
        await client.FillAsync("d", 2);
        await client.SyncAsync(server);
        await Task.WhenAll(client.EditAsync("d0", 5, "ours"), server.EditAsync("d0", 1, "theirs"), client.EditAsync("d1", 1, "ours"), server.EditAsync("d1", 5, "theirs"));

        Moved(await client.SyncAsync(server, ReplicatorType.Pull), 0, 2);
        Moved(await client.SyncAsync(server, ReplicatorType.Push), 1, 0);

        Assert.Equal((Node.Body("ours"), Node.Body("theirs")), (server["d0"], server["d1"]));
        Moved(await client.SyncAsync(server), 0, 0);
        InStep(client, server);
    }

    [Fact]
    public async Task A_winner_far_past_the_history_limit_closes_an_old_branch_and_stays_bounded()
    {
        var (client, server) = await OpenPairAsync();
        await client.SaveAsync("doc", "base");
        await client.SyncAsync(server);
        await Task.WhenAll(server.SaveAsync("doc", "loser"), client.EditAsync("doc", 3, "winner"));
        await client.SyncAsync(server, ReplicatorType.Pull);
        await client.EditAsync("doc", 300, "last");

        Moved(await client.SyncAsync(server), 1, 0);

        Assert.Equal(Node.Body("last"), server["doc"]);
        InStep(client, server);
        Assert.All([client, server], node => Assert.Single(node.Record("doc")!.Tree.Nodes, revision => revision.Body is not null));
        Assert.All([client, server], node => Assert.InRange(node.Record("doc")!.Tree.Nodes.Length, 1, Limits.HistoryDepth + 10));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_revision_that_was_pushed_and_then_pruned_is_no_conflict_when_the_feed_names_it(bool wasDeleted)
    {
        var (client, server) = await OpenPairAsync();
        await client.SaveAsync("doc", "first");
        await (wasDeleted ? client.Documents.DeleteAsync("doc") : Task.CompletedTask);
        await client.SyncAsync(server, ReplicatorType.Push);
        await client.EditAsync("doc", 60, "last");

        Moved(await client.SyncAsync(server, ReplicatorType.Pull), 0, 0);
        Moved(await client.SyncAsync(server), 1, 0);

        Assert.Equal(Node.Body("last"), server["doc"]);
        InStep(client, server);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_server_that_takes_back_a_pruned_revision_is_sent_its_successor_again(bool pullsFirst)
    {
        var (client, server) = await OpenPairAsync();
        await client.SaveAsync("doc", "old");
        var stale = await CopyAsync(client, "stale");
        await client.SaveAsync("doc", "newer");
        await client.SyncAsync(server);
        await server.EditAsync("doc", 60, "pruning");
        await server.Documents.DeleteAsync("doc");
        Moved(await stale.SyncAsync(server, ReplicatorType.Push), 1, 0);

        await (pullsFirst ? client.SyncAsync(server, ReplicatorType.Pull) : Task.CompletedTask);

        Moved(await client.SyncAsync(server), 1, 0);
        InStep(client, server);
    }

    [Fact]
    public async Task An_edit_of_one_field_leaves_every_digit_of_the_others()
    {
        const string Numbers = """ "max":9223372036854775807,"min":-9223372036854775808,"odd":9007199254740993""";
        var (client, server) = await OpenPairAsync();
        await server.Documents.SaveAsync("doc", $"{{{Numbers}}}");
        await client.SyncAsync(server);
        var document = client.Documents.GetDocument("doc")!;
        var body = document.ToJsonObject();
        body["new"] = true;

        await client.Documents.SaveAsync(document.Id, body);
        await client.SyncAsync(server);

        Assert.Equal($$"""{{{Numbers.Trim()}},"new":true}""", server["doc"]);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(40)]
    public async Task The_same_peer_under_a_new_name_takes_an_edit_as_a_plain_update(int edits)
    {
        var (client, server) = await OpenPairAsync();
        await server.SaveAsync("doc", "theirs");
        await client.SyncAsync(server);
        await client.EditAsync("doc", edits, "ours");
        server.Url = await ServeAsync(() => server);

        Moved(await client.SyncAsync(server, ReplicatorType.Push), 1, 0);

        Assert.StartsWith((edits + 1).ToString(CultureInfo.InvariantCulture) + "-", server.Documents.GetDocument("doc")?.RevisionId);
        InStep(client, server);
    }

    [Fact]
    public async Task A_different_database_at_the_old_address_is_sent_everything_and_read_from_its_start()
    {
        var (client, first, second) = (await OpenAsync(), await OpenAsync("first"), await OpenAsync("second"));
        var served = first;
        first.Url = second.Url = await ServeAsync(() => served);
        await Task.WhenAll(client.FillAsync("ours", 20), first.FillAsync("first", 20), second.FillAsync("second", 60));
        Moved(await client.SyncAsync(first), 20, 20);

        served = second;
        Moved(await client.SyncAsync(second), 40, 60);
        served = first;
        Moved(await client.SyncAsync(first), 60, 0);

        InStep(client, first, second);
    }
}
