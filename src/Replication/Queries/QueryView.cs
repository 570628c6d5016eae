using Replication.Batches;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Queries;

/// <summary>The one state of a database over which a query runs. It must be made on the caller's thread, to find its batch.</summary>
internal sealed class QueryView : IDisposable
{
    private readonly DatabaseView _view;

    /// <param name="database">The handle.</param>
    /// <param name="query">Names the collections.</param>
    /// <param name="seesBatch">Whether it has the writes of the caller's batch, or only what is committed.</param>
    /// <exception cref="ReplicationException">The database is closed, or one of the collections has been deleted.</exception>
    public QueryView(Database database, CompiledQuery query, bool seesBatch = true)
    {
        // While a batch holds the writer, a new view shows what the batch's own does. If that has lapsed, the batch cannot commit.
        _view = database.Read();
        try
        {
            var now = database.Engine.Now;
            Collections = [.. query.Reads.Select(reads => ReaderOf(database, reads.Name, now, seesBatch))];
        }
        catch
        {
            _view.Dispose();
            throw;
        }
    }

    /// <summary>One for each of <see cref="CompiledQuery.Reads"/>.</summary>
    public ICollectionReader[] Collections { get; }

    public void Dispose() => _view.Dispose();

    private CollectionReader ReaderOf(Database database, CollectionName name, long now, bool seesBatch)
    {
        var state = _view.FindCollection(name) ?? throw new ReplicationException(DatabaseError.NotFound, $"The collection {name} has been deleted.");
        return seesBatch && BatchScope.TryUse(database, state.Number, static (batch, number) => (batch.Now, Edits: batch.Scan(number)), out var inBatch)
            ? new CollectionReader(_view, state, inBatch.Now, inBatch.Edits)
            : new CollectionReader(_view, state, now, []);
    }
}
