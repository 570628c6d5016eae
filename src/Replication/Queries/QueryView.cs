using Replication.Batches;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Queries;

/// <summary>The one state of a database over which a query runs. It must be made on the caller's thread, to find its batch.</summary>
internal sealed class QueryView : IDisposable
{
    private readonly Database _database;
    private readonly CompiledQuery _query;
    private readonly Dictionary<int, (long Now, IEnumerable<(string, DocumentRecord?, DocumentRecord?)> Edits)> _inBatch = [];
    private DatabaseView _view;

    /// <param name="database">The handle.</param>
    /// <param name="query">Names the collections.</param>
    /// <param name="seesBatch">Whether it has the writes of the caller's batch, or only what is committed.</param>
    /// <exception cref="ReplicationException">The database is closed, or one of the collections has been deleted.</exception>
    public QueryView(Database database, CompiledQuery query, bool seesBatch = true)
    {
        // While a batch holds the writer, a new view shows what the batch's own does. If that has lapsed, the batch cannot commit.
        (_database, _query, _view) = (database, query, database.Read());
        try
        {
            Collections = ReadersOf(_view, seesBatch);
        }
        catch
        {
            _view.Dispose();
            throw;
        }
    }

    /// <summary>One for each of <see cref="CompiledQuery.Reads"/>.</summary>
    public ICollectionReader[] Collections { get; private set; }

    /// <summary>Moves on to a state in which the trailing indexes that the query reads are up to date, if they are not in this one. It may run on any thread.</summary>
    public void CatchUp(CancellationToken cancellation)
    {
        if (Array.Exists(Wanted(Collections), target => TrailingIndexes.NeedsStep(_view, target)))
        {
            _view.Dispose();
            _view = _database.Engine.Trailing.CatchUp(_database, view => Wanted(ReadersOf(view, findsBatch: false)), cancellation, isInBatch: _inBatch.Count > 0);
            Collections = ReadersOf(_view, findsBatch: false);
        }
    }

    public void Dispose() => _view.Dispose();

    private TrailingIndex[] Wanted(ICollectionReader[] collections) =>
        _query.TrailingIndexes(collections) is { Count: > 0 } used ? [.. used.Select(each => new TrailingIndex(collections[each.Place].State.Number, each.Index))] : [];

    private ICollectionReader[] ReadersOf(DatabaseView view, bool findsBatch)
    {
        var now = _database.Engine.Now;
        return [.. _query.Reads.Select(reads => ReaderOf(view, reads.Name, now, findsBatch))];
    }

    private CollectionReader ReaderOf(DatabaseView view, CollectionName name, long now, bool findsBatch)
    {
        var state = view.FindCollection(name) ?? throw new ReplicationException(DatabaseError.NotFound, $"The collection {name} has been deleted.");
        if (findsBatch && BatchScope.TryUse(_database, state.Number, static (batch, number) => (batch.Now, Edits: batch.Scan(number)), out var found))
        {
            _inBatch[state.Number] = found;
        }

        return _inBatch.TryGetValue(state.Number, out var inBatch) ? new CollectionReader(view, state, inBatch.Now, inBatch.Edits) : new CollectionReader(view, state, now, []);
    }
}
