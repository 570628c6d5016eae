using System.Collections.Concurrent;

namespace Replication.Tests.Embedded;

public sealed class UiThreadTests : EmbeddedTest
{
    [Fact]
    public async Task No_synchronous_call_needs_the_context_of_its_thread()
    {
        var context = new UiContext();

        await context.RunAsync(() =>
        {
            using var host = DatabaseHost.Create();
            var database = host.Open("app", Configuration with { Schema = new() { Collections = [new("tasks")], Upgrade = (handle, _) => handle.Save(Doc("first")) } });
            var document = Doc("a").SetBlob("file", new Blob("text/plain", new MemoryStream([1, 2])));
            database.Save(document);
            database.Save(Doc("a"), (_, _) => true);
            database.InBatch(() => database.Save("b", "{}"));
            database.SaveBlob(new MemoryStream([3]));
            database.SetDocumentExpiration("a", Clock.GetUtcNow().AddDays(1));
            database.CreateCollection("other").SetTimeToLive(TimeSpan.FromDays(1));
            _ = (database.Delete(document), database.Purge("b"), database.DeleteCollection("other"));
            database.PerformMaintenance(MaintenanceType.Compact);
            database.Backup(PathOf("backup"));
            database.CreateReplicator(new(new DatabaseEndpoint(host.Open("server", Configuration))) { Continuous = true }).Start();
            database.SaveAsync(Doc("c")).GetAwaiter().GetResult();
            database.Delete();
            return Task.CompletedTask;
        });

        Assert.Equal(0, context.Posts);
    }

    [Fact]
    public async Task An_asynchronous_batch_and_a_listener_with_a_scheduler_run_on_the_ui_thread()
    {
        var database = Open();

        await new UiContext().RunAsync(async () =>
        {
            var (thread, heardOn) = (Environment.CurrentManagedThreadId, Signal<int>());
            database.AddChangeListener(_ => heardOn.SetResult(Environment.CurrentManagedThreadId), TaskScheduler.FromCurrentSynchronizationContext());
            await database.InBatchAsync(() => database.SaveAsync(Doc("a", Environment.CurrentManagedThreadId)));

            Assert.Equal((thread, thread), (ValueOf(database, "a"), await heardOn.Task));
        });
    }

    /// <summary>One thread, which runs what is posted to it only when it is not busy.</summary>
    private sealed class UiContext : SynchronizationContext
    {
        private readonly BlockingCollection<Action> _posted = [];
        private int _posts;

        public int Posts => _posts;

        public override void Post(SendOrPostCallback d, object? state)
        {
            Interlocked.Increment(ref _posts);
            _posted.Add(() => d(state));
        }

        public Task RunAsync(Func<Task> app) => OnThreadAsync(() =>
        {
            SetSynchronizationContext(this);
            var running = app();
            while (!running.IsCompleted)
            {
                _posted.Take()();
            }

            running.GetAwaiter().GetResult();
        });
    }
}
