using Replication.Databases;

namespace Replication.Maintenance;

/// <summary>Finds the tombstones that have outlived their time. The writer decides whether each can go.</summary>
internal sealed class TombstoneSweeper(DatabaseEngine engine, DatabaseMailbox mailbox)
{
    /// <summary>Tombstones in one commit, so that other writes are not held up for long.</summary>
    private const int Batch = 1000;

    /// <summary>Documents read under one view.</summary>
    private const int Page = 10_000;

    /// <summary>A sweep reads every old document, so it is rare, and is no part of opening.</summary>
    private static readonly TimeSpan FirstWait = TimeSpan.FromHours(1);

    private static readonly TimeSpan Interval = TimeSpan.FromDays(1);

    /// <summary>Sweeps an app's database for as long as it is open.</summary>
    public async Task RunAsync(CancellationToken closing)
    {
        for (var wait = FirstWait; engine.Configuration.TombstoneLifetime is not null && !closing.IsCancellationRequested; wait = Interval)
        {
            try
            {
                await Task.Delay(wait, engine.Configuration.Clock, closing).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                await SweepAsync(lifetime: null, CallMode.Async(closing), closing).ConfigureAwait(false);
            }
            catch (Exception error) when (error is ReplicationException or OperationCanceledException)
            {
                if (!closing.IsCancellationRequested && !mailbox.IsClosed)
                {
                    engine.Loggers.Database.DiscardFailed(engine.Name, error.Message);
                }
            }
        }
    }

    /// <summary>Gives how many were discarded. Without a lifetime it goes by the database's configuration, which a gateway's database does not.</summary>
    public async ValueTask<long> SweepAsync(TimeSpan? lifetime, CallMode mode, CancellationToken cancellation)
    {
        List<int> collections;
        using (var view = engine.Read())
        {
            lifetime ??= view.BelongsToGateway ? null : engine.Configuration.TombstoneLifetime;
            collections = lifetime is null ? [] : view.Collections().ConvertAll(collection => collection.Number);
        }

        var (latest, count) = (engine.Now - (long)lifetime.GetValueOrDefault().TotalMilliseconds, 0L);
        foreach (var collection in collections)
        {
            for (long? after = 0; after is not null;)
            {
                cancellation.ThrowIfCancellationRequested();
                (var found, after) = Read(collection, after.Value, latest);
                var results = found.Count == 0 ? [] : await mailbox.CommitAsync(new Commit(found) { IsAtomic = true }, mode).ConfigureAwait(false);
                count += results.Count(result => result.Error?.Is(DatabaseError.NotFound) != true && Database.DocumentOf(result) is not null);
            }
        }

        return count;
    }

    /// <summary>The times of writes never fall from one sequence to the next, so the first young document ends the sweep.</summary>
    private (List<Mutation> Found, long? Next) Read(int collection, long after, long latest)
    {
        using var view = engine.Read();
        var found = new List<Mutation>();
        foreach (var (index, document) in view.Changes(collection, after).TakeWhile(document => HybridClock.MillisecondsOf(document.Cas) <= latest).Index())
        {
            if (document.IsGone)
            {
                found.Add(new DiscardTombstone(collection, document.Id, document.Cas));
            }

            if (found.Count >= Batch || index >= Page)
            {
                return (found, document.Sequence);
            }
        }

        return (found, null);
    }
}
