using System.Collections.Concurrent;
using System.Threading.Channels;

namespace Replication.Tests.Replicators;

public sealed class MonitoringTests : ReplicatorTest
{
    [Fact]
    public async Task A_one_shot_run_is_never_idle_and_its_progress_ends_whole()
    {
        await Task.WhenAll(Client.FillAsync("c", 500), Server.FillAsync("s", 300));
        var replicator = Create(OneShot);
        Assert.Equal((ReplicatorActivity.Stopped, "Not started.", false), (replicator.Status.Activity, replicator.Status.Reason, replicator.Status.IsCaughtUp));
        var watch = replicator.WatchStatusAsync();

        replicator.Start();

        var statuses = await watch.ToListAsync().AsTask().WaitAsync(Deadline);
        Assert.Equal([ReplicatorActivity.Connecting, ReplicatorActivity.Busy, ReplicatorActivity.Stopped], statuses.Select(status => status.Activity).Distinct());
        Assert.Equal(statuses.Select(status => status.Progress.Completed).Order(), statuses.Select(status => status.Progress.Completed));
        Assert.Equal((new ReplicatorProgress(800, 800), "Finished."), (statuses[^1].Progress, statuses[^1].Reason));
    }

    [Fact]
    public async Task A_listener_hears_all_five_levels_through_several_runs()
    {
        var (replicator, heard) = (Create(Continuous), Channel.CreateUnbounded<ReplicatorStatus>());
        using var token = replicator.AddChangeListener(status => heard.Writer.WriteAsync(status).AsTask());
        var levels = new HashSet<ReplicatorActivity>();
        for (var run = 0; run < 2; run++)
        {
            await Client.SaveAsync("a", run);
            replicator.Start();
            await HearAsync(ReplicatorActivity.Idle);
            await replicator.SuspendAsync();
            await HearAsync(ReplicatorActivity.Offline);
            await replicator.StopAsync();
            await HearAsync(ReplicatorActivity.Stopped);
            replicator.Resume();
            Assert.Equal(Enum.GetValues<ReplicatorActivity>(), levels.Order());
            levels.Clear();
        }

        async Task HearAsync(ReplicatorActivity activity)
        {
            while (!levels.Contains(activity))
            {
                var status = await heard.Reader.ReadAsync().AsTask().WaitAsync(Deadline);
                Assert.EndsWith(".", status.Reason);
                levels.Add(status.Activity);
            }
        }
    }

    [Fact]
    public async Task Listeners_that_block_or_throw_hold_nothing_up_and_a_removed_one_is_not_called()
    {
        await Client.SaveAsync("a", 1);
        var (replicator, released, calls) = (Create(OneShot), new TaskCompletionSource(), new ConcurrentQueue<string>());
        using var blocking = replicator.AddChangeListener(_ => { released.Task.Wait(Deadline); });
        replicator.AddChangeListener(_ => calls.Enqueue("removed")).Remove();
        replicator.AddDocumentReplicationListener(_ => calls.Enqueue("removed")).Dispose();
        using var throwing = replicator.AddDocumentReplicationListener((Action<DocumentReplication>)(batch =>
        {
            calls.Enqueue(batch.Documents[0].Id);
            throw new InvalidOperationException();
        }));

        await RunAsync(replicator);
        await EventuallyAsync(() => calls.Count == 1);
        await Client.SaveAsync("b", 1);
        await RunAsync(replicator);

        await EventuallyAsync(() => calls.Count >= 2);
        released.SetResult();
        Assert.Equal(["a", "b"], calls);
    }

    [Fact]
    public async Task A_listener_runs_on_its_scheduler_and_can_start_the_replicator_again()
    {
        var (replicator, scheduler, stops) = (Create(OneShot), new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler, new ConcurrentQueue<TaskScheduler>());
        using var token = replicator.AddChangeListener(
            status =>
            {
                if (status.Activity == ReplicatorActivity.Stopped)
                {
                    stops.Enqueue(TaskScheduler.Current);
                    _ = stops.Count < 3 ? replicator.RunAsync() : null;
                }
            },
            scheduler);

        replicator.Start();

        await EventuallyAsync(() => stops.Count == 3);
        Assert.Equal([scheduler], stops.Distinct());
    }

    [Fact]
    public async Task Document_events_name_each_revision_once_with_its_direction_flags_and_error()
    {
        await Client.CommitAsync([("ours", 1), ("dropped", 1), ("dropped", null), ("both", "client")]);
        await Server.CommitAsync([("theirs", 1), ("gone", 1), ("gone", null), ("both", "server"), ("both", "again")]);

        Assert.Equal(["push both 409", "push dropped Deleted", "push ours"], await EventsOfRunAsync(Create(OneShot with { Type = ReplicatorType.Push })));
        Assert.Equal(["pull both", "pull gone Deleted", "pull theirs"], await EventsOfRunAsync(Create(OneShot with { Type = ReplicatorType.Pull })));
        Assert.Empty(await EventsOfRunAsync(Create(OneShot)));
    }

    [Fact]
    public async Task When_a_document_event_comes_its_revision_is_stored_and_not_pending()
    {
        var items = Both("shop.items");
        var replicator = await IdleAsync(Create(Continuous));
        await using var events = replicator.WatchDocumentsAsync().GetAsyncEnumerator();
        foreach (var (from, to) in new[] { (items.Ours, items.Theirs), (items.Theirs, items.Ours) })
        {
            var saved = await from.SaveAsync("a", Node.Body(from.Database.Name));

            Assert.True(await events.MoveNextAsync().AsTask().WaitAsync(Deadline));

            var document = Assert.Single(events.Current.Documents);
            Assert.Equal((items.Ours, saved.RevisionId, 0), (document.Collection, document.RevisionId, events.Current.Missed));
            Assert.Equal((saved.RevisionId, false), (to.GetDocument("a")?.RevisionId, replicator.IsDocumentPending("a", items.Ours)));
        }
    }

    [Fact]
    public async Task A_cancelled_stream_ends_and_the_replicator_goes_on()
    {
        var replicator = await IdleAsync(Create(Continuous));
        using var cancellation = new CancellationTokenSource();
        Task[] reads = [replicator.WatchStatusAsync(cancellation.Token).CountAsync().AsTask(), replicator.WatchDocumentsAsync(cancellation.Token).CountAsync().AsTask()];

        await cancellation.CancelAsync();

        await Assert.AllAsync(reads, read => Assert.ThrowsAnyAsync<OperationCanceledException>(() => read.WaitAsync(Deadline)));
        await Client.SaveAsync("a", 1);
        Moved(await replicator.ReachesAsync(ReplicatorActivity.Idle), 1, 0);
    }

    [Fact]
    public async Task A_reader_that_falls_too_far_behind_is_told_how_much_it_missed()
    {
        var readers = new Replication.Replicators.EventReaders<int>(capacity: 3);
        var reader = readers.Add(isForOneRun: true, CancellationToken.None);
        Enumerable.Range(1, 5).ToList().ForEach(readers.Publish);
        readers.End(onlyOneRun: true);

        var (batch, missed) = Assert.Single(await reader.ReadAsync((_, _) => true, CancellationToken.None).ToListAsync());

        Assert.Equal(("3 4 5", 2), (string.Join(' ', batch), missed));
    }

    [Fact]
    public async Task Pending_ids_are_true_before_a_start_and_after_a_reopening()
    {
        await Task.WhenAll(Client.FillAsync("c", 700), Server.SaveAsync("theirs", 1));
        var replicator = Create(OneShot);
        Assert.Equal(700, replicator.GetPendingDocumentIds().Count);
        await RunAsync(replicator);
        Assert.Empty(replicator.GetPendingDocumentIds());

        await Client.CommitAsync([("c0", "edited"), ("c1", null), ("new", 1), ("purged", 1)]);
        Client.Documents.Purge("purged");
        await Client.ReopenAsync();
        var (reopened, rows) = (Create(OneShot), Client.Store.RowsRead);

        Assert.Equal("c0 c1 new", Join(reopened.GetPendingDocumentIds()));

        // Two rows for each document, of which up to 499 may have been pushed since the last note. Reading all would take 1,400.
        Assert.InRange(Client.Store.RowsRead - rows, 1, 1100);
        Assert.Equal(["c0", "c1"], ((string[])["c0", "c1", "c2", "theirs", "purged", "_bad"]).Where(id => reopened.IsDocumentPending(id)));
    }

    [Fact]
    public async Task A_refused_push_stays_pending_though_the_checkpoint_has_passed_it()
    {
        await Task.WhenAll(Client.SaveAsync("both", "client"), Server.SaveAsync("both", "server"));
        await Client.FillAsync("c", 600);
        var replicator = Create(OneShot with { Type = ReplicatorType.Push });

        Moved(await RunAsync(replicator), 600, 0, failed: 1);

        Assert.Equal(("both", true), (Join(replicator.GetPendingDocumentIds()), replicator.IsDocumentPending("both")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_retry_resolves_the_conflict_of_a_document_that_was_purged_and_made_again(bool localWins)
    {
        await Server.EditAsync("a", 3, "old");
        var replicator = Create(OneShot with { ConflictResolver = localWins ? ConflictResolver.LocalWins : null });
        await RunAsync(replicator);
        Client.Documents.Purge("a");
        await Client.SaveAsync("a", "new");
        Assert.Equal(1, (await RunAsync(replicator)).Failed);

        Assert.Empty(await replicator.RetryRejectedRevisionsAsync().WaitAsync(Deadline));

        Assert.All([Client, Server], node => Assert.Equal(Node.Body(localWins ? "new" : "old"), node["a"]));
        Assert.Empty(replicator.GetPendingDocumentIds());
    }

    [Fact]
    public void Only_a_collection_that_is_pushed_has_pending_ids()
    {
        var replicator = Create(OneShot, Documents with { Type = ReplicatorType.Pull });

        Fails(DatabaseError.Unsupported, () => replicator.GetPendingDocumentIds());
        Fails(DatabaseError.InvalidParameter, () => replicator.IsDocumentPending("a", Client.Database.CreateCollection("other")));
    }

    [Fact]
    public async Task A_replicator_that_was_never_started_counts_what_earlier_runs_left()
    {
        await Task.WhenAll(Client.SaveAsync("both", "client"), Server.SaveAsync("both", "server"));
        await Client.SyncAsync(Server, ReplicatorType.Push);
        await Client.FillAsync("c", 2);

        var status = Create(OneShot).Status;

        Assert.Equal((ReplicatorActivity.Stopped, 1, 2), (status.Activity, status.Failed, status.Remaining));
    }
}
