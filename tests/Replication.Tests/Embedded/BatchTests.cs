namespace Replication.Tests.Embedded;

public sealed class BatchTests : EmbeddedTest
{
    [Fact]
    public void A_batch_reads_its_own_writes_which_nobody_else_sees_until_it_ends()
    {
        var (database, other) = (Open(), Open());
        var (tasks, document) = (database.CreateCollection("tasks"), Doc("new"));
        Array.ForEach(["deleted", "kept", "purged"], id => database.Save(Doc(id)));

        database.InBatch(() =>
        {
            Assert.True(database.Save(document) && database.Save(document.SetInt("v", 2), ConcurrencyControl.FailOnConflict) && tasks.Save(Doc("task")));
            Assert.True(database.Delete(database["deleted"]!) && database.Purge("purged") && database.SetDocumentExpiration("new", Clock.GetUtcNow().AddDays(1)));
            Assert.False(database.Save(Doc("new", 9), ConcurrencyControl.FailOnConflict));

            Assert.Equal((2, 1, 2, Clock.GetUtcNow().AddDays(1)), (database.Count, tasks.Count, ValueOf(database, "new"), database.GetDocumentExpiration("new")));
            Assert.Equal(["kept", "new"], database.GetDocuments().Select(each => each.Id));
            Assert.Equal((3, null), (other.Count, other["new"]));
            OnThreadAsync(() => Assert.Null(database["new"])).GetAwaiter().GetResult();
        });

        Assert.Equal(["kept", "new"], other.GetDocuments().Select(each => each.Id));
        Assert.Equal((other["new"]!.RevisionId, other["new"]!.Sequence, 1), (document.RevisionId, document.Sequence, tasks.Count));
        Intact(database);
    }

    [Fact]
    public void A_batch_that_throws_saves_nothing_and_its_objects_can_be_saved_again()
    {
        var (database, edited, created) = (Open(), Doc("a"), Doc("b"));
        database.Save(edited);

        Assert.Throws<FormatException>(() => database.InBatch(() => throw new FormatException($"{database.Save(edited.SetInt("v", 2))}{database.Save(created)}")));

        Assert.Equal((1, 1, null), (database.Count, ValueOf(database, "a"), created.RevisionId));
        Assert.True(database.Save(edited, ConcurrencyControl.FailOnConflict));
    }

    [Fact]
    public void An_inner_batch_that_throws_undoes_only_itself()
    {
        var database = Open();

        database.InBatch(() =>
        {
            database.Save(Doc("a", 1));
            Assert.Throws<FormatException>(() => database.InBatch(() => throw new FormatException($"{database.Save(Doc("a", 2))}{database.Save(Doc("b"))}")));
            database.InBatch(() => database.Save(Doc("c")));
        });

        Assert.Equal((1, null, 1), (ValueOf(database, "a"), ValueOf(database, "b"), ValueOf(database, "c")));
    }

    [Fact]
    public async Task Other_writers_and_replicators_wait_for_a_batch()
    {
        var (database, server) = (Open(), Open("server"));
        var replicator = database.CreateReplicator(new(new DatabaseEndpoint(server)) { Continuous = true });
        replicator.Start();
        await replicator.ReachesAsync(ReplicatorActivity.Idle);
        var (begun, go) = (Signal<bool>(), Signal<bool>());
        var batch = database.InBatchAsync(async () =>
        {
            begun.SetResult(await database.SaveAsync(Doc("batched")));
            await go.Task;
            Assert.Equal((1, null), (database.Count, database["pulled"]));
        });

        await begun.Task.WaitAsync(Deadline);
        var plain = database.SaveAsync(Doc("plain"));
        server.Save(Doc("pulled"));
        await replicator.ReachesAsync(ReplicatorActivity.Busy);
        Assert.Equal((false, 0), (plain.IsCompleted, database.Count));
        go.SetResult(true);
        await Task.WhenAll(batch, plain).WaitAsync(Deadline);

        await EventuallyAsync(() => database.Count == 3);
        Assert.Equal(1, database["batched"]!.Sequence);
    }

    [Fact]
    public async Task Batches_among_other_writers_each_run_once_and_lose_no_increment()
    {
        var (database, runs) = (Open(), 0);
        var accounts = database.CreateCollection("accounts");

        await Task.WhenAll(
            OnThreadAsync(() => Repeat(() => database.InBatch(Transfer))),
            OnThreadAsync(() => Repeat(() => database.InBatchAsync(() => Task.Run(Transfer)).GetAwaiter().GetResult())),
            OnThreadAsync(() => Repeat(() => database.Save(Doc("from", -1), (document, current) => document.SetInt("v", current!.GetInt("v") - 1) is not null))));

        Assert.Equal((60, 60, -90), (runs, ValueOf(accounts, "to"), ValueOf(database, "from")));

        static void Repeat(Action action) => Enumerable.Range(0, 30).ToList().ForEach(_ => action());

        void Transfer()
        {
            runs++;
            database.Save(Doc("from", (ValueOf(database, "from") ?? 0) - 1));
            accounts.Save(Doc("to", (ValueOf(accounts, "to") ?? 0) + 1));
        }
    }

    [Theory]
    [InlineData("read", false)]
    [InlineData("absent", false)]
    [InlineData("counted", false)]
    [InlineData("unrelated", true)]
    public void A_batch_that_outlasts_its_hold_commits_only_if_what_it_read_is_unchanged(string written, bool commits)
    {
        var database = Host.Open("app", Configuration with { LongestHold = TimeSpan.FromMilliseconds(1) });
        database.Save(Doc("read"));

        var error = Record.Exception(() => database.InBatch(() =>
        {
            _ = (database["read"], database["absent"], written == "counted" ? database.Count : 0);
            database.Save(Doc("batched"));
            Open().Save(Doc(written, 2));
        }));

        Assert.Equal(commits ? null : (int)DatabaseError.Conflict, ((ReplicationException?)error)?.Code);
        Assert.Equal((commits, 2), (database["batched"] is not null, ValueOf(database, written)));
    }

    [Fact]
    public async Task A_batch_that_the_disk_fails_saves_nothing_and_frees_the_writer()
    {
        var node = await OpenAsync();
        await node.SaveAsync("first", 1);
        node.Store.FailNextCommit(lands: false);

        Fails(DatabaseError.IOError, () => node.Database.InBatch(() => Array.ForEach(["a", "b"], id => node.Documents.Save(Doc(id)))));

        await node.SaveAsync("last", 1);
        Assert.Equal(2, node.Documents.Count);
    }

    [Fact]
    public async Task A_batch_that_is_cancelled_while_it_waits_never_runs()
    {
        var (database, go) = (Open(), Signal<bool>());
        using var cancellation = new CancellationTokenSource();
        await database.SaveAsync(Doc("first"));
        var (holding, waiting) = (database.InBatchAsync(() => go.Task), database.InBatchAsync(() => database.SaveAsync(Doc("never")), cancellation.Token));

        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);
        go.SetResult(true);
        await Task.WhenAll(holding, database.SaveAsync(Doc("last"))).WaitAsync(Deadline);

        Assert.Equal(2, database.Count);
    }

    [Fact]
    public void What_cannot_be_part_of_a_batch_is_refused_at_once()
    {
        var database = Open();
        Action outliving = async () => await Task.Yield();

        database.InBatch(() => Fails(DatabaseError.TransactionNotClosed, () => database.CreateCollection("tasks")));
        Assert.Contains("InBatchAsync", Assert.Throws<ArgumentException>(() => database.InBatch(outliving)).Message);
    }

    [Fact]
    public void Closing_inside_a_batch_fails_it()
    {
        var database = Open();

        Fails(DatabaseError.NotOpen, () => database.InBatch(() =>
        {
            database.Save(Doc("a"));
            database.Close();
        }));

        Assert.Equal(0, Open().Count);
    }
}
