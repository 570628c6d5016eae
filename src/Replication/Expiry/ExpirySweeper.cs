using Replication.Databases;
using Replication.Rows;

namespace Replication.Expiry;

/// <summary>Purges documents as they expire. It starts no actor until one has.</summary>
internal sealed class ExpirySweeper(DatabaseEngine engine, DatabaseMailbox mailbox)
{
    /// <summary>Documents purged from a collection in one commit, so that other writes are not held up for long.</summary>
    private const int Batch = 1000;

    /// <summary>Timers do not follow the wall clock when it is set, or while the machine sleeps.</summary>
    private const long LongestWaitMilliseconds = 10_000;

    private const long RetryMilliseconds = 5_000;

    /// <summary>Documents that expire in a steady stream share commits.</summary>
    private const long ShortestWaitMilliseconds = 20;

    public async Task RunAsync(CancellationToken closing)
    {
        while (!closing.IsCancellationRequested && !mailbox.IsClosed)
        {
            var changed = engine.Changes.NextChangeOfExpiry;
            var next = await SweepAsync().ConfigureAwait(false);
            var wait = next - engine.Now;
            if (wait is not <= 0)
            {
                var limit = wait is { } some ? TimeSpan.FromMilliseconds(Math.Clamp(some, ShortestWaitMilliseconds, LongestWaitMilliseconds)) : Timeout.InfiniteTimeSpan;
                var waiting = changed.WaitAsync(limit, engine.Configuration.Clock, closing);

                // The clock may have jumped before the timer was set.
                await (next <= engine.Now ? Task.CompletedTask : waiting).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
            }
        }
    }

    /// <summary>Purges a batch from each collection in which one is due, and gives the time at which to look again.</summary>
    private async Task<long?> SweepAsync()
    {
        var now = engine.Now;
        try
        {
            List<(int Number, long? Next)> collections;
            using (var view = engine.Read())
            {
                collections = view.BelongsToGateway ? [] : view.Collections().ConvertAll(collection => (collection.Number, view.NextSweep(collection, now)));
            }

            foreach (var (number, _) in collections.Where(collection => collection.Next <= now))
            {
                var results = await mailbox.CommitAsync(new Commit([new PurgeExpired(number, Batch)]) { IsAtomic = true, YieldsToBatches = true }, CallMode.Async(default)).ConfigureAwait(false);
                _ = results[0].Error is { } error && !error.Is(DatabaseError.NotFound) ? throw error : 0;
            }

            return collections.Min(collection => collection.Next);
        }
        catch (Exception error)
        {
            // The actor system may not start either, and closing waits for this task.
            if (!mailbox.IsClosed)
            {
                engine.Loggers.Database.SweepFailed(engine.Name, error.Message);
            }

            return now + RetryMilliseconds;
        }
    }
}
