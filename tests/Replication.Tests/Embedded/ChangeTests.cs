using System.Collections.Concurrent;

namespace Replication.Tests.Embedded;

public sealed class ChangeTests : EmbeddedTest
{
    [Fact]
    public async Task A_stream_has_all_that_follows_its_call_and_nothing_before_however_late_it_is_read()
    {
        var (database, server) = (Open(), Open("server"));
        Array.ForEach(["before", "deleted", "purged"], id => database.Save(Doc(id)));
        server.Save(Doc("pulled"));
        var stream = database.WatchChangesAsync();

        string[] many = [.. Enumerable.Range(0, 2500).Select(i => $"d{i}")];
        database.InBatch(() => Array.ForEach(many, id => database.Save(Doc(id))));
        _ = (database.DefaultCollection.Delete("deleted"), database.Purge("purged"), database.Save(Doc("brief")), database.Purge("brief"));
        await database.CreateReplicator(new(new DatabaseEndpoint(server)) { Type = ReplicatorType.Pull }).RunAsync();
        database.CreateCollection("tasks").Save(Doc("elsewhere"));

        await using var changes = stream.GetAsyncEnumerator();
        string[] expected = [.. many, "deleted", "purged", "brief", "pulled"];
        Assert.Equal(expected.Order(), (await NamedAsync(changes, expected)).Order());
    }

    [Fact]
    public async Task A_listener_added_among_writers_hears_of_every_write_that_it_could_not_yet_read()
    {
        var (database, known) = (Open(), new ConcurrentDictionary<string, bool>());
        var writing = Task.WhenAll(Enumerable.Range(0, 4).Select(thread => OnThreadAsync(() => Enumerable.Range(0, 50).ToList().ForEach(i => database.Save(Doc($"{thread}-{i}"))))));
        await EventuallyAsync(() => database.Count > 0);

        using var token = database.AddChangeListener(change => change.DocumentIds.ToList().ForEach(id => known[id] = true));
        database.GetDocuments().ToList().ForEach(document => known[document.Id] = true);

        await writing;
        await EventuallyAsync(() => known.Count == 200);
    }

    [Fact]
    public async Task A_document_listener_hears_of_its_own_document_alone()
    {
        var (database, heard) = (Open(), System.Threading.Channels.Channel.CreateUnbounded<(string, int?)>());
        using var token = database.AddDocumentChangeListener("a", change => heard.Writer.TryWrite((change.DocumentId, ValueOf(change.Collection, "a"))));
        (Action Change, int? Value)[] steps =
            [(() => database.Save(Doc("a")), 1), (() => database.DefaultCollection.Delete("a"), null), (() => database.Save(Doc("a", 2)), 2), (() => database.Purge("a"), null), (() => database.Save(Doc("a", 3)), 3)];

        foreach (var (change, value) in steps)
        {
            database.Save(Doc("other"));
            change();
            Assert.Equal(("a", value), await heard.Reader.ReadAsync().AsTask().WaitAsync(Deadline));
        }
    }

    [Fact]
    public async Task Blocked_and_throwing_listeners_harm_no_writer_no_other_listener_and_no_closing()
    {
        var (database, release, throws) = (Open(), Signal<bool>(), 0);
        Enumerable.Range(0, 50).ToList().ForEach(_ => database.AddChangeListener(_ => release.Task.Wait(Deadline)));
        database.AddChangeListener((Action<CollectionChange>)(_ => throw new FormatException($"{Interlocked.Increment(ref throws)}")));
        database.AddChangeListener(async _ => throw new FormatException($"{await Task.Run(() => Interlocked.Increment(ref throws))}"));
        await using var changes = database.WatchChangesAsync().GetAsyncEnumerator();

        for (var i = 1; i <= 3; i++)
        {
            await database.SaveAsync(Doc($"d{i}"));
            await NamedAsync(changes, $"d{i}");
            await EventuallyAsync(() => Volatile.Read(ref throws) == 2 * i);
        }

        await database.CloseAsync().WaitAsync(Deadline);
        Assert.False(await changes.MoveNextAsync());
        release.SetResult(true);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_call_that_waits_for_its_scheduler_is_dropped_by_removal_or_closing(bool closes)
    {
        var (database, scheduler, calls) = (Open(), new HeldScheduler(), 0);
        var token = database.AddChangeListener(_ => calls++, scheduler);
        database.Save(Doc("a"));
        await scheduler.RunNextAsync(before: () => { });
        database.Save(Doc("b"));

        await scheduler.RunNextAsync(before: closes ? database.Close : token.Remove);

        Assert.Equal(1, calls);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_listener_can_close_or_delete_its_database_while_replicators_are_busy(bool deletes)
    {
        var (database, server, done) = (Open(), Open("server"), Signal<bool>());
        server.InBatch(() => Enumerable.Range(0, 3000).ToList().ForEach(i => server.Save(Doc($"d{i}"))));
        var url = await ServeAsync(() => throw new InvalidOperationException("The server is broken."));
        var replicators = Array.ConvertAll<ReplicatorEndpoint, Replicator>([new UrlEndpoint(url), new DatabaseEndpoint(server)], target => database.CreateReplicator(new(target) { Continuous = true }));
        database.AddChangeListener(_ =>
        {
            (deletes ? database.Delete : (Action)database.Close)();
            done.SetResult(true);
        });

        Array.ForEach(replicators, replicator => replicator.Start());
        await done.Task.WaitAsync(Deadline);

        Assert.All(replicators, replicator => Assert.Equal(ReplicatorActivity.Stopped, replicator.Status.Activity));
        Assert.Equal(!deletes, Database.Exists(database.Path));
        await SyncAsync(database = Open(), server);
        Assert.Equal(3000, database.Count);
        Intact(database);
    }

    [Fact]
    public async Task A_commit_that_failed_but_landed_is_heard_of()
    {
        var node = await OpenAsync();
        await node.SaveAsync("purged", 1);
        await using var changes = node.Documents.WatchChangesAsync().GetAsyncEnumerator();
        node.Store.FailNextCommit(lands: true);

        Fails(DatabaseError.IOError, () => node.Database.InBatch(() => _ = (node.Documents.Purge("purged"), node.Documents.Save(Doc("saved")))));

        Assert.Equal(2, (await NamedAsync(changes, "purged", "saved")).Count);
    }

    [Fact]
    public async Task Cancelling_ends_a_stream_and_a_stream_is_read_once()
    {
        using var cancellation = new CancellationTokenSource();
        var stream = Open().WatchDocumentChangesAsync("a", cancellation.Token);
        var reading = stream.ToListAsync().AsTask();

        await cancellation.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reading.WaitAsync(Deadline));
        await Assert.ThrowsAsync<InvalidOperationException>(() => stream.ToListAsync().AsTask());
    }

    private sealed class HeldScheduler : TaskScheduler
    {
        private readonly System.Threading.Channels.Channel<Task> _tasks = System.Threading.Channels.Channel.CreateUnbounded<Task>();

        public async Task RunNextAsync(Action before)
        {
            var task = await _tasks.Reader.ReadAsync().AsTask().WaitAsync(Deadline);
            before();
            TryExecuteTask(task);
        }

        protected override void QueueTask(Task task) => _tasks.Writer.TryWrite(task);

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

        protected override IEnumerable<Task> GetScheduledTasks() => [];
    }
}
