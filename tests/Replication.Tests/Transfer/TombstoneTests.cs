using Microsoft.Extensions.Time.Testing;
using Replication.Databases;

namespace Replication.Tests.Transfer;

public sealed class TombstoneTests : DatabaseTest
{
    [Fact]
    public async Task A_compaction_and_the_daily_sweep_discard_only_the_tombstones_that_are_past_their_lifetime()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        var node = new Node(Host, PathOf("aging")) { Configuration = new() { Clock = clock } };
        await node.OpenAsync();
        await node.CommitAsync([("live", 1), ("old", 1), ("old", null)]);
        clock.Advance(TimeSpan.FromDays(20));
        await node.CommitAsync([("young", 1), ("young", null)]);
        clock.Advance(TimeSpan.FromDays(11));
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Equal(2, node.Check().Tombstones);

        node.Configuration = node.Configuration with { TombstoneLifetime = TimeSpan.FromDays(30) };
        await node.ReopenAsync();
        await node.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Equal((null, true), (node.Record("old"), node.Record("young")?.Tree.Deleted));

        await EventuallyAsync(() =>
        {
            clock.Advance(TimeSpan.FromDays(1));
            return node.Record("young") is null;
        });
        Assert.Equal(Node.Body(1), node["live"]);
        Assert.Empty(node.Check().Faults);
        Assert.Throws<ArgumentOutOfRangeException>(() => new DatabaseConfiguration { TombstoneLifetime = TimeSpan.FromDays(-1) });
    }

    [Theory]
    [InlineData(Transport.InProcess, false)]
    [InlineData(Transport.Url, false)]
    [InlineData(Transport.Url, true)]
    public async Task A_client_that_was_away_longer_than_tombstones_live_neither_keeps_nor_revives_a_deleted_document(Transport transport, bool reset)
    {
        var (client, server) = await OpenPairAsync(transport);
        await Task.WhenAll(server.FillAsync("d", 2500), client.CommitAsync([("pushed", 1), ("edited", 1)]));
        await client.SyncAsync(server);
        await client.CommitAsync([("edited", 2), ("new", 1)]);
        await server.CommitAsync([("d0", null), ("d2499", null), ("pushed", null), ("edited", null), ("later", 1)]);
        Assert.Equal(4, await DiscardAsync(server));
        var replicator = client.ReplicatorTo(server);
        var events = replicator.WatchDocumentsAsync();

        Moved(await replicator.RunAsync(reset).WaitAsync(Deadline), pushed: 2, pulled: 4);

        var deleted = (await events.ToListAsync()).SelectMany(each => each.Documents).Where(each => each.Flags == DocumentFlags.Deleted);
        Assert.Equal(["d0", "d2499", "pushed"], deleted.Select(each => each.Id).Order(StringComparer.Ordinal));
        Assert.Equal((null, null, Node.Body(2)), (server.Record("d0"), server.Record("pushed"), server["edited"]));
        await AgreeAsync(client, server);
        Moved(await client.SyncAsync(server), 0, 0);
    }

    [Fact]
    public async Task A_deletion_that_was_made_up_for_reaches_a_third_replica()
    {
        var (client, server) = await OpenPairAsync();
        var third = await OpenAsync("third");
        await server.FillAsync("d", 2);
        await client.SyncAsync(server);
        await third.SyncAsync(client);
        await DeleteForGoodAsync(server, "d0");

        await client.SyncAsync(server, ReplicatorType.Pull);
        await third.SyncAsync(client);

        Assert.Null(third["d0"]);
        await AgreeAsync(third, server);
    }

    [Theory]
    [InlineData(Transport.InProcess, 1)]
    [InlineData(Transport.Url, 1)]
    [InlineData(Transport.InProcess, 3)]
    [InlineData(Transport.Url, 3)]
    public async Task A_document_that_is_made_again_after_its_tombstone_went_reaches_all_clients(Transport transport, int revisions)
    {
        var (away, server) = await OpenPairAsync(transport);
        var present = await OpenAsync("present");
        await server.EditAsync("a", revisions, "old");
        await away.SyncAsync(server);
        await present.SyncAsync(server);
        await server.CommitAsync([("a", null)]);
        await present.SyncAsync(server);
        await DiscardAsync(server);
        await server.SaveAsync("a", revisions == 1 ? "old" : "new");

        await away.SyncAsync(server);
        await present.SyncAsync(server);
        await away.SyncAsync(server);

        Assert.All([away, present, server], node => Assert.Equal(Node.Body(revisions == 1 ? "old" : "new"), node["a"]));
        await AgreeAsync(away, server);
        await AgreeAsync(present, server);
    }

    [Fact]
    public async Task A_tombstone_stays_until_each_remote_that_held_the_document_has_it()
    {
        var (client, server) = await OpenPairAsync();
        await client.SaveAsync("shared", 1);
        await client.SyncAsync(server);
        await client.CommitAsync([("shared", null), ("private", 1), ("private", null)]);

        Assert.Equal(1, await DiscardAsync(client));
        Moved(await client.SyncAsync(server), pushed: 1, pulled: 0);
        Assert.Equal(1, await DiscardAsync(client));

        Assert.Null(server["shared"]);
        await client.SyncAsync(server, reset: true);
        await AgreeAsync(client, server);
    }

    [Fact]
    public async Task What_a_restore_took_from_the_server_is_pushed_again_and_not_taken_for_deleted()
    {
        var (client, server) = await OpenPairAsync();
        await client.CommitAsync([("kept", 1), ("deleted", 1)]);
        await client.SyncAsync(server);
        var backup = await server.BackUpAsync();
        await client.SaveAsync("lost", 1);
        await client.SyncAsync(server);
        await server.RestoreAsync(backup, inPlace: true);
        await DeleteForGoodAsync(server, "deleted");

        await client.SyncAsync(server);

        Assert.Equal((Node.Body(1), null), (server["lost"], client["deleted"]));
        await AgreeAsync(client, server);
    }

    [Fact]
    public async Task A_client_that_was_restored_from_before_a_deletion_does_not_revive_the_document()
    {
        var (client, server) = await OpenPairAsync();
        await client.CommitAsync([("kept", 1), ("deleted", 1)]);
        await client.SyncAsync(server);
        var backup = await client.BackUpAsync();
        await client.CommitAsync([("deleted", null)]);
        await client.SyncAsync(server);
        await DiscardAsync(server);
        await client.RestoreAsync(backup, inPlace: false);

        await client.SyncAsync(server);

        Assert.Equal((null, null), (server["deleted"], client["deleted"]));
        await AgreeAsync(client, server);
    }

    [Fact]
    public async Task A_push_that_starts_over_does_not_revive_a_document_and_the_next_pull_drops_it()
    {
        var (client, server) = await OpenPairAsync();
        await client.CommitAsync([("kept", 1), ("deleted", 1)]);
        await client.SyncAsync(server);
        await DeleteForGoodAsync(server, "deleted");

        await client.SyncAsync(server, ReplicatorType.Push, reset: true);
        Assert.Null(server["deleted"]);
        await client.SyncAsync(server);

        Assert.Equal((null, null), (server["deleted"], client["deleted"]));
    }

    [Fact]
    public async Task A_pull_filter_can_keep_a_document_whose_deletion_was_missed_and_it_is_then_listed()
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", 2);
        await client.SyncAsync(server);
        await DeleteForGoodAsync(server, "d0", "d1");
        var replicator = client.Database.CreateReplicator(new(server.Endpoint)
        {
            Collections = [new CollectionConfiguration(client.Documents) { PullFilter = (document, _) => document.Id != "d0" }],
        });

        await replicator.RunAsync().WaitAsync(Deadline);

        Assert.Equal((Node.Body(0), null, null), (client["d0"], client["d1"], server["d0"]));
        Assert.Equal("d0", Assert.Single(replicator.GetRejectedRevisions()).DocumentId);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_deletion_that_the_pull_filter_refused_outlives_its_tombstone_until_a_retry_lets_it_through(bool wasPulled)
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", 2);
        await client.SyncAsync(server);
        var keeping = KeepingAll(client, server);
        await server.CommitAsync([("d0", null)]);
        await (wasPulled ? keeping.RunAsync().WaitAsync(Deadline) : Task.CompletedTask);
        await DiscardAsync(server);
        await keeping.RunAsync().WaitAsync(Deadline);

        Assert.Equal("d0", Assert.Single(await keeping.RetryRejectedRevisionsAsync().WaitAsync(Deadline)).DocumentId);
        Assert.Equal((Node.Body(0), null), (client["d0"], server["d0"]));
        Assert.Empty(await client.ReplicatorTo(server).RetryRejectedRevisionsAsync().WaitAsync(Deadline));

        Assert.Equal((null, Node.Body(1), null), (client["d0"], client["d1"], server.Record("d0")));
        await AgreeAsync(client, server);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_document_that_the_pull_filter_keeps_is_not_revived_by_a_reset_or_by_other_document_ids(bool reset)
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", 2);
        await client.SyncAsync(server);
        await DeleteForGoodAsync(server, "d0");
        var keeping = KeepingAll(client, server, reset ? null : ["d0", "d1"]);

        var status = await keeping.RunAsync(reset).WaitAsync(Deadline);

        Assert.Equal((Node.Body(0), null, 1), (client["d0"], server["d0"], status.Failed));
        Assert.Empty(keeping.GetPendingDocumentIds());
    }

    [Fact]
    public async Task A_continuous_client_follows_deletions_however_soon_their_tombstones_go()
    {
        var (client, server) = await OpenPairAsync();
        await server.FillAsync("d", 20);
        await using var replicator = await client.FollowAsync(server);

        for (var i = 1; i < 20; i++)
        {
            await DeleteForGoodAsync(server, $"d{i}");
        }

        await EventuallyAsync(() => client.Documents.Count == 1);
        await AgreeAsync(client, server);
    }

    private static Replicator KeepingAll(Node client, Node server, string[]? ids = null) => client.Database.CreateReplicator(new(server.Endpoint)
    {
        Collections = [new(client.Documents) { DocumentIds = ids, PullFilter = (_, flags) => flags != DocumentFlags.Deleted }],
    });

    private static Task<long> DiscardAsync(Node node) => node.Database.DiscardTombstonesAsync(TimeSpan.Zero, CallMode.Async(CancellationToken.None)).AsTask().WaitAsync(Deadline);

    private static async Task DeleteForGoodAsync(Node node, params string[] ids)
    {
        await node.CommitAsync(ids.Select(id => (id, (object?)null)));
        Assert.Equal(ids.Length, await DiscardAsync(node));
    }

    private static async Task AgreeAsync(Node client, Node server)
    {
        Assert.Empty((await client.ReplicatorTo(server).VerifyAsync().WaitAsync(Deadline)).Differences);
        Assert.Empty(client.Check().Faults.Concat(server.Check().Faults));
    }
}
