namespace Replication.Tests.Embedded;

/// <summary>Batches whose work runs side by side, outlives them, or outlasts their hold.</summary>
public sealed class BatchFlowTests : EmbeddedTest
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Work_that_a_failed_batch_left_running_cannot_write(bool isInner)
    {
        var (database, go, late) = (Open(), Signal<bool>(), Task.CompletedTask);
        await (isInner ? database.InBatchAsync(FailAsync) : FailAsync());

        Assert.Equal(0, database.Count);
        Assert.True(database.Save(Doc("after")));

        async Task FailAsync()
        {
            await Assert.ThrowsAsync<FormatException>(() => database.InBatchAsync(() =>
            {
                late = ImportAsync(database, "a", go.Task);
                throw new FormatException();
            }));
            go.SetResult(true);
            await FailsAsync(DatabaseError.TransactionNotClosed, () => late);
        }
    }

    [Fact]
    public async Task Work_that_a_committed_batch_left_running_writes_by_itself()
    {
        var (database, go, late) = (Open(), Signal<bool>(), Task.CompletedTask);
        await database.InBatchAsync(() => Task.FromResult(late = ImportAsync(database, "a", go.Task)));
        go.SetResult(true);
        await late.WaitAsync(Deadline);

        Assert.Equal(2, database.Count);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task No_half_is_saved_of_an_inner_batch_that_was_not_awaited(bool isAsync)
    {
        var (database, go, inner) = (Open(), Signal<bool>(), Task.CompletedTask);
        await FailsAsync(DatabaseError.TransactionNotClosed, () => isAsync ? database.InBatchAsync(() => Task.Run(Begin)) : OnThreadAsync(() => database.InBatch(Begin)));
        go.SetResult(true);

        await FailsAsync(DatabaseError.TransactionNotClosed, () => inner);
        Assert.Equal(0, database.Count);

        void Begin() => inner = database.InBatchAsync(() => ImportAsync(database, "a", go.Task));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_inner_batch_that_fails_never_takes_away_the_writes_made_beside_it(bool writesFirst)
    {
        var (database, go) = (Open(), Signal<bool>());

        var error = await Record.ExceptionAsync(() => database.InBatchAsync(async () =>
        {
            var inner = database.InBatchAsync(async () =>
            {
                _ = writesFirst && database.Save(Doc("early"));
                await go.Task;
                throw new FormatException($"{database.Save(Doc("late"))}");
            });
            database.Save(Doc("beside"));
            go.SetResult(true);
            await Assert.ThrowsAsync<FormatException>(() => inner);
        }));

        Assert.Equal(writesFirst ? (int)DatabaseError.TransactionNotClosed : null, ((ReplicationException?)error)?.Code);
        Assert.Equal(writesFirst ? [] : ["beside"], database.GetDocuments().Select(document => document.Id));
    }

    [Fact]
    public void An_asynchronous_batch_inside_a_synchronous_one_is_part_of_it_on_any_thread()
    {
        var database = Open();

        Assert.Throws<FormatException>(() => database.InBatch(() =>
        {
            database.InBatchAsync(() => OnThreadAsync(() => database.Save(Doc("a")))).GetAwaiter().GetResult();
            throw new FormatException($"{database.Count}");
        }));

        Assert.Equal(0, database.Count);
    }

    [Fact]
    public void A_batch_that_only_reads_fails_if_its_enumeration_may_show_a_later_state()
    {
        var database = Host.Open("app", Configuration with { LongestHold = TimeSpan.FromMilliseconds(1) });

        Fails(DatabaseError.Conflict, () => database.InBatch(() =>
        {
            Assert.Null(database["a"]);
            Open().Save(Doc("a"));
            _ = database.GetDocuments().Count();
        }));
    }

    [Fact]
    public async Task A_sweep_of_expired_documents_waits_for_a_long_batch_rather_than_fail_it()
    {
        var (database, other) = (Host.Open("app", Configuration with { LongestHold = TimeSpan.FromMilliseconds(1) }), Open());
        var (elsewhere, sweep) = (other.CreateCollection("elsewhere"), Task.CompletedTask);
        database.Save(Doc("old"));
        database.SetDocumentExpiration("old", Clock.GetUtcNow().AddHours(1));
        await using var changes = database.WatchChangesAsync().GetAsyncEnumerator();

        database.InBatch(() =>
        {
            database.Save(Doc("count", (int)database.Count));
            Clock.Advance(TimeSpan.FromHours(1));

            // The sweeper's own request comes at no known moment. This one is known to precede the save below.
            var request = new Databases.Commit([new PurgeExpired(database.DefaultCollection.Number, 10)]) { IsAtomic = true, YieldsToBatches = true };
            sweep = database.Mailbox.CommitAsync(request, Databases.CallMode.Async(default)).AsTask();
            elsewhere.Save(Doc("proof of the lapse"));
        });

        await sweep.WaitAsync(Deadline);
        await NamedAsync(changes, "old");
        Assert.Equal(1, ValueOf(database, "count"));
    }

    [Fact]
    public void A_synchronous_batch_gives_its_result_and_refuses_a_block_that_gives_a_task()
    {
        var database = Open();

        Assert.Contains("InBatchAsync", Assert.Throws<ArgumentException>(() => { _ = database.InBatch(() => ImportAsync(database, "a", Task.CompletedTask)); }).Message);
        Assert.Throws<ArgumentException>(() => { _ = database.InBatch(() => database.SaveAsync(Doc("a"))); });
        Assert.Equal(1, database.InBatch(() => database.Save(Doc("b")) ? database.Count : 0));
    }

    [Fact]
    public async Task Closing_a_handle_frees_the_writer_from_its_batch()
    {
        var (database, other) = (Host.Open("app", Configuration with { LongestHold = TimeSpan.FromHours(1) }), Open());
        var (begun, go) = (Signal<bool>(), Signal<bool>());
        var batch = database.InBatchAsync(async () =>
        {
            begun.SetResult(database.Save(Doc("batched")));
            await go.Task;
        });
        await begun.Task.WaitAsync(Deadline);

        await Task.WhenAll(other.SaveAsync(Doc("a")), database.CloseAsync()).WaitAsync(Deadline);
        go.SetResult(true);

        await FailsAsync(DatabaseError.NotOpen, () => batch);
        Assert.Equal(1, other.Count);
    }

    private static async Task ImportAsync(Database database, string name, Task between)
    {
        await database.SaveAsync(Doc($"{name}1"));
        await between;
        await database.SaveAsync(Doc($"{name}2"));
    }
}
