using System.Runtime.CompilerServices;
using Replication.Databases;
using Replication.Diagnostics;
using Replication.MapReduce;
using Replication.Values;

namespace Replication;

/// <summary>
/// A query of a map index. It can be run any number of times, and on several threads at once. Each run first maps the documents that
/// have changed, and sees one state of the database; within a batch, that state has the batch's writes so far.
/// </summary>
public sealed class MapQuery
{
    private const int PageRows = 256;

    internal MapQuery(Collection collection, string indexName, MapQueryOptions options) => (Collection, IndexName, Options) = (collection, indexName, options);

    /// <summary>The collection that has the index.</summary>
    public Collection Collection { get; }

    /// <summary>The name of the index.</summary>
    public string IndexName { get; }

    /// <summary>What it reads.</summary>
    public MapQueryOptions Options { get; }

    /// <summary>Runs the query, and gives all of its rows.</summary>
    /// <exception cref="ReplicationException">The index has been deleted or has not been given its functions, or the reduce function threw.</exception>
    public IReadOnlyList<MapRow> Execute(CancellationToken cancellationToken = default) => ExecuteAsync(CallMode.Sync, seesBatch: true, cancellationToken).Finished();

    /// <summary>As <see cref="Execute"/>, with the work done on another thread.</summary>
    public Task<IReadOnlyList<MapRow>> ExecuteAsync(CancellationToken cancellationToken = default) =>
        ExecuteAsync(CallMode.Async(cancellationToken), seesBatch: true, cancellationToken).AsTask();

    /// <summary>As <see cref="ExecuteAsync(CancellationToken)"/>, with the rows worked out as they are read. Until its end, the stream holds on to the state that it sees.</summary>
    public async IAsyncEnumerable<MapRow> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        using var run = new MapRun(Collection, IndexName, Options.Selection, seesBatch: true, cancellationToken);
        await Task.Run(run.Open, cancellationToken).ConfigureAwait(false);
        using var pages = RowsOf(run).Chunk(PageRows).GetEnumerator();
        while (await Task.Run(pages.MoveNext, cancellationToken).ConfigureAwait(false))
        {
            foreach (var row in pages.Current)
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return row;
            }
        }
    }

    /// <summary>Gives the query's result, and then a new one whenever a commit has made it differ. A slow reader gets only the latest. The stream ends when the database closes.</summary>
    /// <exception cref="ReplicationException">The query has <see cref="MapQueryOptions.AllowStale"/>, or the database is closed.</exception>
    public IAsyncEnumerable<MapQueryChange> WatchChangesAsync(CancellationToken cancellationToken = default)
    {
        Collection.Database.ThrowIfClosed();
        return Options.AllowStale
            ? throw new ReplicationException(DatabaseError.InvalidParameter, "A live query cannot allow stale rows, since nothing else may bring its index up to date.")
            : LiveMapQuery.WatchAsync(this, cancellationToken);
    }

    /// <summary>
    /// Calls the listener with what <see cref="WatchChangesAsync"/> gives, one call at a time, on the scheduler or else on a
    /// background thread. What it throws is logged.
    /// </summary>
    /// <inheritdoc cref="WatchChangesAsync" path="/exception"/>
    public ListenerToken AddChangeListener(Action<MapQueryChange> listener, TaskScheduler? scheduler = null) => AddChangeListener(ListenerToken.Awaitable(listener), scheduler);

    /// <inheritdoc cref="AddChangeListener(Action{MapQueryChange}, TaskScheduler)"/>
    public ListenerToken AddChangeListener(Func<MapQueryChange, Task> listener, TaskScheduler? scheduler = null) =>
        ListenerToken.Start(Collection.Database, WatchChangesAsync, listener, scheduler);

    internal async ValueTask<IReadOnlyList<MapRow>> ExecuteAsync(CallMode mode, bool seesBatch, CancellationToken cancellation)
    {
        using var activity = Telemetry.Start("query", Collection.Database.Name);
        try
        {
            using var run = new MapRun(Collection, IndexName, Options.Selection, seesBatch, cancellation);
            return await mode.Run(() => RowsOf(run.Open()).ToList()).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            Telemetry.Failed(activity, error);
            throw;
        }
    }

    private IEnumerable<MapRow> RowsOf(MapRun run)
    {
        var origin = new BlobOrigin(Collection.Database);
        return run.Rows().Select(row => new MapRow(row, Collection, origin));
    }
}
