using Replication.Databases;
using Replication.Indexes;
using Replication.Rows;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

/// <summary>One database, written through several nodes.</summary>
public sealed class SharedEngineTests : NodesTest
{
    [NeedsPostgres]
    public async Task Writes_through_all_nodes_get_sequences_without_gaps_and_rising_clocks()
    {
        Database[] nodes = [Open(), Open(), Open()];
        await Task.WhenAll(nodes.Select((node, n) => OnThread(() =>
        {
            for (var i = 0; i < 30; i++)
            {
                node.Save($"{n}-{i}", Body(i));
                Assert.Equal(Body(i), nodes[(n + 1) % nodes.Length].GetDocument($"{n}-{i}")?.ToJson());
            }
        })));
        using var view = nodes[0].Read();
        List<DocumentRecord> documents = [.. view.Changes(nodes[0].DefaultCollection.Number, 0)];
        Assert.Equal(Enumerable.Range(1, 90), documents.Select(document => (int)document.Sequence));
        Assert.Equal(documents.Select(document => document.Cas).Distinct().Order(), documents.Select(document => document.Cas));
        nodes[1].PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    [NeedsPostgres]
    public void Nodes_that_take_turns_begin_one_epoch_each_and_keep_one_source()
    {
        var (one, two) = (Open(), Open());
        var first = StateOf(one);
        for (var i = 0; i < 20; i++)
        {
            (i % 2 == 0 ? one : two).Save("a", Body(i));
        }

        using var view = two.Read();
        Assert.Equal((2, first.Source), ((int)view.State.Epochs, view.State.Source));
        Assert.True(view.Covers(first.Position));
    }

    [NeedsPostgres]
    public void An_edit_of_a_revision_that_another_node_has_replaced_conflicts()
    {
        var (one, two) = (Open(), Open());
        one.Save("a", Body(1));
        var stale = one.GetDocument("a")!.ToMutable().SetString("v", "stale");
        two.Save("a", Body(2));
        Assert.False(one.Save(stale, ConcurrencyControl.FailOnConflict));
        Assert.Equal(Body(2), one.GetDocument("a")?.ToJson());
    }

    [NeedsPostgresTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_commit_wakes_the_readers_of_a_node_that_has_never_written_with_or_without_hints(bool listens)
    {
        var one = Open();
        var two = Open(Node(listens ? Still : Still with { Listens = false, Poll = TimeSpan.FromMilliseconds(20) }));
        using var waiter = new ChangeWaiter(two);
        (int, string[]) watch = (two.DefaultCollection.Number, [ChannelName.Star]);
        await waiter.WaitAsync(0, watch).WaitAsync(Deadline);
        var woken = waiter.WaitAsync(0, watch);
        one.Save("a", Body(1));
        await woken.WaitAsync(Deadline);
    }

    [NeedsPostgres]
    public async Task Subscriptions_hear_of_another_nodes_writes_purges_and_deleted_collections()
    {
        var (one, two) = (Open(), Open());
        var orders = one.CreateCollection("orders");
        await using var changes = two.GetCollection("orders")!.WatchChangesAsync().GetAsyncEnumerator();
        orders.Save("a", Body(1));
        Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
        Assert.Equal(["a"], changes.Current.DocumentIds);
        orders.Purge("a");
        Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
        Assert.Equal(["a"], changes.Current.DocumentIds);
        one.DeleteCollection("orders");
        Assert.False(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
    }

    [NeedsPostgres]
    public async Task A_live_query_runs_again_for_another_nodes_write()
    {
        var (one, two) = (Open(), Open());
        await using var results = two.CreateQuery("SELECT v FROM _").WatchChangesAsync().GetAsyncEnumerator();
        Assert.True(await results.MoveNextAsync().AsTask().WaitAsync(Deadline));
        one.Save("a", Body("new"));
        Assert.True(await results.MoveNextAsync().AsTask().WaitAsync(Deadline));
        Assert.Equal("new", Assert.Single(results.Current.Results).GetString(0));
    }

    [NeedsPostgres]
    public async Task An_expiry_is_carried_out_after_the_node_that_set_it_has_gone()
    {
        var (one, two) = (Open(), Open());
        one.Save("a", Body(1));
        one.SetDocumentExpiration("a", DateTimeOffset.UtcNow.AddMilliseconds(300));
        await one.CloseAsync();
        await UntilAsync(() => Contents(two).Count == 0);
    }

    [NeedsPostgres]
    public async Task An_index_made_on_one_node_is_kept_up_and_used_by_another()
    {
        var (one, two) = (Open(), Open());
        await FillAsync(two, "a", 50);
        var query = two.CreateQuery("SELECT meta().id FROM _ WHERE v = '7'");
        Assert.Single(query.Execute());
        one.CreateIndex("by_v", new ValueIndexConfiguration("v"));
        await FillAsync(two, "b", 50);
        Assert.Contains("by_v", query.Explain(), StringComparison.Ordinal);
        Assert.Equal(2, query.Execute().Count());
        one.PerformMaintenance(MaintenanceType.IntegrityCheck);
    }

    [NeedsPostgres]
    public async Task An_unfinished_index_is_dropped_only_once_the_node_that_began_it_has_gone()
    {
        var one = Open();
        var number = one.DefaultCollection.Number;
        await one.CommitAsync(new BeginIndex(number, "by_v", IndexConfiguration.Define("by_v", new ValueIndexConfiguration("v")), false), CancellationToken.None);
        var two = Open();
        Assert.Equal(1, IndexesAfterAWrite());
        await one.CloseAsync();
        Assert.Equal(0, IndexesAfterAWrite());

        int IndexesAfterAWrite()
        {
            two.Save("a", Body(Guid.NewGuid()));
            using var view = two.Read();
            return view.AllIndexes(number).Length;
        }
    }

    [NeedsPostgres]
    public async Task A_revision_that_a_peer_of_one_node_may_hold_is_kept_when_another_replaces_it()
    {
        var (one, two, client) = (Open(), Open(), OpenFolder());
        two.Save("a", Body(1));
        await SyncAsync(client, one);
        two.Save("a", Body(2));
        using var view = one.Read();
        var number = one.DefaultCollection.Number;
        Assert.Single(view.KeptRevisions(number, view.FindDocument(number, "a")!.Number));
    }

    [NeedsPostgres]
    public async Task A_replication_goes_on_from_its_checkpoint_on_another_node_and_its_journal_goes_with_the_database()
    {
        var (node, remote) = (Node(), OpenFolder());
        var (one, two) = (Open(node), Open());
        await FillAsync(one, "a", 20);
        await FillAsync(remote, "b", 20);
        await SyncAsync(one, remote);
        var journal = Postgres.Count($"journal WHERE persistence_id LIKE '{one.Engine.Shared!.Id}/checkpoint-%'");
        Assert.NotEqual(0, journal);

        var before = StateOf(two).Position;
        await SyncAsync(two, remote);
        Assert.Equal(before, StateOf(two).Position);
        two.Save("c", Body(1));
        await SyncAsync(two, remote);
        Assert.Equal(Contents(remote), Contents(one));
        Assert.True(Postgres.Count("journal") > journal);

        node.Delete("db");
        await UntilAsync(() => Postgres.Count("databases") == 0);
        Assert.Equal((0, 0), (Postgres.Count("journal"), Postgres.Count("rows")));
    }

    [NeedsPostgres]
    public async Task A_replication_that_runs_on_two_nodes_at_once_still_converges()
    {
        var (one, two, remote) = (Open(), Open(), OpenFolder());
        for (var round = 0; round < 3; round++)
        {
            await Task.WhenAll(FillAsync(one, "a", 100, round), FillAsync(remote, "b", 100, round));
            await Task.WhenAll(SyncAsync(one, remote), SyncAsync(two, remote));
            Assert.Equal(Contents(remote), Contents(two));
        }
    }

    [NeedsPostgres]
    public void What_only_a_folder_can_do_is_refused_by_name()
    {
        var node = Node();
        Assert.Contains("PostgreSQL", AssertFails(DatabaseError.InvalidParameter, () => Host.Open("db", new() { Shared = node, QuotaBytes = 1000 })), StringComparison.Ordinal);
        Assert.Contains("PostgreSQL", AssertFails(DatabaseError.InvalidParameter, () => Host.Open("db", new() { Shared = node, EncryptionKey = new("secret") })), StringComparison.Ordinal);
        AssertFails(DatabaseError.NotFound, () => Host.Open("db", new() { Shared = node, CreateIfMissing = false }));
        Assert.Empty(node.List());
        Assert.Contains("PostgreSQL", AssertFails(DatabaseError.Unsupported, () => Open(node).Backup(PathOf("backup"))), StringComparison.Ordinal);
    }
}
