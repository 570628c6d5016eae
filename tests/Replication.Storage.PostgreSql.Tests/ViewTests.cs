using Replication.Storage.Tests;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

public sealed class ViewTests : NodesTest
{
    [NeedsPostgresTheory]
    [InlineData(1, 6)]
    [InlineData(2, 40)]
    [InlineData(3, 500)]
    public void Old_and_new_views_on_every_node_match_a_model_while_all_write_and_history_is_trimmed(int seed, int mostOperations)
    {
        var (source, chance, model) = (new RandomWrites(seed, mostOperations), new Random(seed), MapModel.Empty);
        PostgreSqlServer[] nodes = [Node(), Node()];
        var stores = Array.ConvertAll(nodes, node => Store(node).Store);
        List<(IReadView View, MapModel Model)> open = [];
        for (var round = 0; round < 25; round++)
        {
            stores[chance.Next(2)].Write(write => model = source.Fill(write, model));
            open.Add((stores[chance.Next(2)].Read(), model));
            if (open.Count > 3 && chance.Next(open.Count) is var place)
            {
                open[place].View.Dispose();
                open.RemoveAt(place);
                Tidy(nodes);
            }

            var (view, then) = open[chance.Next(open.Count)];
            then.AssertSampleMatches(view, source, ReadMode.Cached);
            Assert.True(then.Matches(view));
        }
    }

    [NeedsPostgres]
    public void A_cached_row_absence_or_range_gives_way_to_another_nodes_commit_of_any_size()
    {
        var (one, two) = (Store().Store, Store().Store);
        (Action<IWriteTransaction> Write, string? Value, int Count)[] steps =
        [
            (write => write.Put("groupA", "short"), "short", 1),
            (write => write.Put("groupA", new string('l', 2000)), new string('l', 2000), 1),
            (write => write.Delete(Bytes("groupA")), null, 0),
            (write => Enumerable.Range('A', 20).ToList().ForEach(letter => write.Put($"group{(char)letter}", "bulk")), "bulk", 20),
            (write => write.DeleteRange(Bytes("g"), Bytes("h")), null, 0),
        ];
        foreach (var (write, value, count) in steps)
        {
            using var before = two.Read();
            var was = Look(before);
            one.Write(write);
            using var after = two.Read();
            Assert.Equal((value, count), Look(after));
            Assert.Equal(was, Look(before));
            Assert.Equal((value, count), Look(after));
        }

        static (string?, int) Look(IReadView view) => (view.Get("groupA"), view.Scan(Bytes("group"), Bytes("groupz")).Count());
    }

    [NeedsPostgres]
    public void Views_hold_no_connection_and_outlast_the_loss_of_all()
    {
        var store = Store(Node(settings: "Maximum Pool Size=2")).Store;
        var views = Enumerable.Range(0, 50).Select(i =>
        {
            store.PutDocuments(0, 40, (char)('A' + i));
            var rows = store.Read().ScanAll().GetEnumerator();
            Assert.True(rows.MoveNext());
            return rows;
        }).ToList();
        Postgres.EndSessions();
        foreach (var (i, rows) in views.Index())
        {
            var count = 1;
            for (; rows.MoveNext(); count++)
            {
                Assert.Equal('A' + i, rows.Current.Value.Span[0]);
            }

            Assert.Equal(40, count);
        }
    }

    [NeedsPostgres]
    public void History_stays_for_a_view_on_any_node_and_goes_with_it()
    {
        var (one, two) = (Node(), Node());
        var (writer, reader) = (Store(one).Store, Store(two).Store);
        writer.PutDocuments(0, 50, 'a');
        var view = reader.Read();
        writer.PutDocuments(0, 50, 'b');
        reader.Read().Dispose();
        Tidy(one, two);
        Assert.Equal(50, view.ScanAll().Count(row => row.Value.Span[0] == 'a'));
        view.Dispose();
        Tidy(one, two);
        Assert.Equal((0, 1, 50), (Postgres.Count("history"), Postgres.Count("commits"), Postgres.Count("rows")));
    }

    [NeedsPostgres]
    public void A_view_that_was_abandoned_fails_rather_than_show_other_rows()
    {
        var node = Node(Still with { Abandoned = TimeSpan.Zero });
        var store = Store(node).Store;
        store.PutDocuments(0, 50, 'a');
        using var view = store.Read();
        store.PutDocuments(0, 50, 'b');
        Tidy(node);
        AssertFails(DatabaseError.Busy, () => view.Get("doc000001"));
        AssertFails(DatabaseError.Busy, () => _ = view.ScanAll().Count());
        Assert.StartsWith("b", store.Get("doc000001"), StringComparison.Ordinal);
    }

    [NeedsPostgres]
    public void A_node_whose_lease_ran_out_holds_no_history_back_and_loses_its_opening()
    {
        var (one, frozen) = (Node(), Store(Node(Still with { Lease = TimeSpan.Zero, Listens = false, Poll = Deadline })));
        var store = Store(one).Store;
        store.Put("a", "1");
        frozen.Rows.Refresh();
        store.Put("a", "2");
        Tidy(one);
        Assert.Equal(0, Postgres.Count("history"));

        // Its one poll may have come late enough to find the last commit.
        Assert.True(Record.Exception(() => Assert.Equal("2", frozen.Store.Get("a"))) is null or ReplicationException { IsTransient: true });
        Assert.Equal(frozen.Rows.Point.Number < 2, frozen.Lost.IsCancellationRequested);
    }

    [NeedsPostgres]
    public void Rows_too_long_for_a_page_come_whole_in_both_directions()
    {
        var store = Store().Store;
        byte[][] values = [Noise(PostgreSqlOptions.InlineBytes, 1), Noise(PostgreSqlOptions.InlineBytes + 1, 2), [], Noise(300_000, 3)];
        store.Write(write => Array.ForEach([0, 1, 2, 3], i => write.Put([(byte)i], values[i])));
        using var view = store.Read();
        store.Write(write => write.DeleteRange([], AfterEveryKey));
        view.Prefetch([[0], [1], [2], [3], [4]]);
        Assert.Equal(values, view.ScanAll().Select(row => row.Value.ToArray()));
        Assert.Equal(values.Reverse(), view.ScanBackwards([], AfterEveryKey).Select(row => row.Value.ToArray()));
        Assert.Equal([.. values, null], view.GetMany([[0], [1], [2], [3], [4]]).Select(value => value?.ToArray()));
    }

    [NeedsPostgres]
    public void Databases_of_one_schema_keep_apart()
    {
        var node = Node();
        var (one, two) = (Store(node, "one").Store, Store(node, "One").Store);
        one.Put("a", "1");
        two.Put("a", "2");
        two.Write(write => write.DeleteRange([], AfterEveryKey));
        Assert.Equal(("1", null), (one.Get("a"), two.Get("a")));
    }
}
