using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

public sealed class WriteTests : NodesTest
{
    [NeedsPostgres]
    public async Task Writes_from_several_nodes_take_turns()
    {
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => OnThread(() =>
        {
            var store = Store().Store;
            for (var i = 0; i < 25; i++)
            {
                store.Write(write => write.Put("count", write.View.Get("count") + "."));
            }
        })));
        Assert.Equal(100, Store().Store.Get("count")!.Length);
    }

    [NeedsPostgres]
    public async Task A_holder_that_freezes_between_statements_loses_the_lock_and_its_write()
    {
        var (frozen, other) = (Store(Node(Still with { SilentHolder = TimeSpan.FromSeconds(1) })).Store, Store().Store);
        await OnThread(() =>
        {
            using var write = frozen.BeginWrite();
            write.Put("a", "frozen");
            other.Put("a", "other");
            AssertFails(DatabaseError.Busy, write.Commit);
        });
        Assert.Equal("other", frozen.Get("a"));
    }

    [NeedsPostgres]
    public async Task A_holder_that_freezes_within_a_statement_is_ended_by_a_waiter()
    {
        var node = Node();
        var (frozen, other) = (Store(node), Store(Node(Still with { LockWait = TimeSpan.FromMilliseconds(300) })).Store);
        await OnThread(() =>
        {
            using var session = node.Writers.Open();
            RowLock.Take(session, frozen.Id, Still, () => new("SELECT"), _ => 0);
            AssertFails(DatabaseError.Busy, () => PostgreSqlWrite.Copy(session, frozen.Id, 1, Freezing()));
        });
        Assert.Equal(["a"], frozen.Store.Keys());

        IEnumerable<Row> Freezing()
        {
            yield return new Row(Bytes("lost"), Noise(200_000));
            other.Put("a", "other");
        }
    }

    [NeedsPostgres]
    public void A_lock_that_someone_else_holds_fails_a_write_for_now_and_is_left_alone()
    {
        var store = Store(Node(Still with { LockWait = TimeSpan.FromMilliseconds(50) })).Store;
        using var person = Postgres.Connect();
        using var transaction = person.BeginTransaction();
        using var command = new Npgsql.NpgsqlCommand("SELECT FROM databases FOR UPDATE", person);
        command.ExecuteNonQuery();
        AssertFails(DatabaseError.Busy, () => store.Put("a", "1"));
        Assert.Null(store.Get("a"));
        transaction.Commit();
        store.Put("a", "2");
    }

    [NeedsPostgresTheory]
    [InlineData(CuttingRelay.Lost, false)]
    [InlineData(CuttingRelay.Unanswered, true)]
    public async Task A_commit_whose_outcome_is_unknown_fails_and_readers_learn_what_came_of_it(string marker, bool lands)
    {
        using var relay = new CuttingRelay(Postgres.ConnectionString);
        var database = Open(Node(settings: relay.Settings));
        await using var changes = database.WatchChangesAsync().GetAsyncEnumerator();
        Assert.True(Assert.Throws<ReplicationException>(() => database.Save("a", Body(marker))).IsTransient);
        if (lands)
        {
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
            Assert.Equal(["a"], changes.Current.DocumentIds);
        }

        database.Save("b", Body(1));
        Assert.Equal((lands, lands ? 2 : 1), (database.GetDocument("a") is not null, StateOf(database).LastSequence));
        Assert.False(database.Engine.Lost.IsCancellationRequested);
    }

    [NeedsPostgres]
    public void Connections_that_died_in_the_pool_fail_no_read_and_no_write()
    {
        var store = Store().Store;
        store.Put("a", "1");
        Postgres.EndSessions();
        store.Put("a", "2");
        Assert.Equal("2", store.Get("a"));
    }

    [NeedsPostgres]
    public void Commits_are_flushed_even_where_the_default_is_not_to()
    {
        var node = Node(settings: "Options=-c synchronous_commit=off");
        node.Prepared().Execute([Sql.WithoutFlush]);
        Assert.All([node.Readers, node.Writers], pool => Assert.Equal("on", pool.Value<string>(new("SHOW synchronous_commit"))));
    }
}
