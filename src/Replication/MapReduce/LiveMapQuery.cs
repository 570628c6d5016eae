using System.Runtime.CompilerServices;
using Replication.Databases;
using Replication.LiveQueries;

namespace Replication.MapReduce;

/// <summary>
/// One reader's following of a map query. Only the map function can tell what a write means, so each one to the collection brings a
/// run. As in <see cref="LiveQuery"/>, the inbox is emptied before each view is opened.
/// </summary>
internal static class LiveMapQuery
{
    public static async IAsyncEnumerable<MapQueryChange> WatchAsync(MapQuery query, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var (database, inbox) = (query.Collection.Database, new WriteInbox(mindsTombstones: false));
        var (time, ranUntil, rest, last) = (database.Engine.Time, 0L, TimeSpan.Zero, default(MapQueryChange));
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, database.Closing);
        using var closing = database.Closing.UnsafeRegister(_ => database.Engine.Changes.Remove(inbox), null);
        inbox.Follow([query.Collection.Number], mindsExpiry: true);
        inbox.DemandRun();
        database.Engine.Changes.Add(inbox);
        try
        {
            while (!HasEnded())
            {
                await inbox.Filled.WaitAsync(stop.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding | ConfigureAwaitOptions.SuppressThrowing);
                await Task.Delay(TimeSpan.FromTicks(Math.Max(0, (rest - time.GetElapsedTime(ranUntil)).Ticks)), time, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                inbox.Take();
                var started = time.GetTimestamp();
                var change = Run(query, stop.Token);
                ranUntil = time.GetTimestamp();
                rest = LiveQuery.RestAfter(time.GetElapsedTime(started, ranUntil));
                if (change is not null && last?.IsLike(change) != true && !HasEnded())
                {
                    yield return last = change;
                }
            }
        }
        finally
        {
            database.Engine.Changes.Remove(inbox);
        }

        cancellationToken.ThrowIfCancellationRequested();

        bool HasEnded() => cancellationToken.IsCancellationRequested || database.IsClosed;
    }

    private static MapQueryChange? Run(MapQuery query, CancellationToken stop)
    {
        try
        {
            return new MapQueryChange(query.ExecuteAsync(CallMode.Sync, seesBatch: false, stop).Finished());
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return null;
        }
        catch (ReplicationException error)
        {
            return new MapQueryChange([], error);
        }
    }
}
