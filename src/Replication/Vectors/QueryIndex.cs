using Replication.Databases;
using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;
using Replication.Vectors;

namespace Replication;

/// <summary>Whichever index of a collection has a name. It is safe on any thread, and its methods cannot be called within a batch.</summary>
public sealed class QueryIndex
{
    /// <summary>An updater ends with the value that takes its values past this.</summary>
    private const int MostValueBytes = 32 * 1024 * 1024;

    internal QueryIndex(Collection collection, string name) => (Collection, Name) = (collection, name);

    /// <summary>Its name.</summary>
    public string Name { get; }

    /// <summary>The collection that it indexes.</summary>
    public Collection Collection { get; }

    /// <summary>
    /// Gives the values of documents that await their vectors in a lazy vector index, or null if there are none. Those that have been
    /// skipped least often come first. Nothing is locked, so the app can take as long as it needs.
    /// </summary>
    /// <param name="limit">The most that it gives.</param>
    /// <exception cref="ReplicationException">The index is not a lazy vector index, or has been deleted.</exception>
    public LazyIndexUpdater? BeginUpdate(int limit) => BeginUpdateAsync(limit, CallMode.Sync).Finished();

    /// <inheritdoc cref="BeginUpdate"/>
    /// <param name="limit">The most that it gives.</param>
    /// <param name="cancellationToken">Stops the call.</param>
    public Task<LazyIndexUpdater?> BeginUpdateAsync(int limit, CancellationToken cancellationToken = default) => BeginUpdateAsync(limit, CallMode.Async(cancellationToken)).AsTask();

    /// <summary>Brings a vector index up to date, which trains it if that is due, and describes it.</summary>
    /// <exception cref="ReplicationException">The index is not a vector index, has been deleted, or needs a model that is not registered.</exception>
    public VectorIndexStatus GetVectorStatus() => ReadAsync(Describe, CallMode.Sync).Finished();

    /// <inheritdoc cref="GetVectorStatus"/>
    public Task<VectorIndexStatus> GetVectorStatusAsync(CancellationToken cancellationToken = default) => ReadAsync(Describe, CallMode.Async(cancellationToken)).AsTask();

    internal static VectorIndexStatus Describe(StoredVectors vectors) => StoredVectors.StateOf(vectors.View, vectors.Index) is not { } state ? new()
        : new() { Count = state.Count, IsTrained = state.IsTrained, NumProbes = state.Probes, PendingCount = vectors.All(VectorRows.Pending).LongCount() };

    /// <summary>The index is looked up again, since a rebuild may have replaced it meanwhile.</summary>
    internal ValueTask<bool> SupplyAsync(IndexDefinition definition, SuppliedVector[] answers, CallMode mode) => Collection.Database.MaintainAsync(
        "index",
        cancellation =>
        {
            var database = Collection.Database;
            TrailingIndex target;
            using (var view = database.Read())
            {
                target = Find(view) is var found && found.Index.Definition == definition ? found : throw AdvanceIndex.Deleted();
            }

            database.Engine.Trailing.Edit(database, target, step => Supply(new LazyVectorUpkeep(step), answers), cancellation);
            return true;
        },
        mode);

    private static void Supply(LazyVectorUpkeep upkeep, SuppliedVector[] answers)
    {
        Array.ForEach(answers, upkeep.Supply);
        upkeep.Finish();
    }

    private ValueTask<LazyIndexUpdater?> BeginUpdateAsync(int limit, CallMode mode)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(limit);
        return ReadAsync(vectors => Pending(vectors, limit) is { Count: > 0 } values ? new LazyIndexUpdater(this, vectors.Index.Definition, values) : null, mode);
    }

    private List<(DocumentRecord Document, Value Value)> Pending(StoredVectors vectors, int limit)
    {
        if (!vectors.Settings.IsLazy)
        {
            throw new ReplicationException(DatabaseError.Unsupported, $"The vector index {Quoting.Quote(Name)} is not lazy, so it takes its vectors from the documents.");
        }

        List<(DocumentRecord, Value)> values = [];
        var (collection, now, bytes) = (vectors.View.GetCollection(vectors.Collection), Collection.Database.Engine.Now, 0);
        foreach (var (key, _) in vectors.All(VectorRows.Pending).TakeWhile(_ => values.Count < limit && bytes < MostValueBytes))
        {
            var document = DocumentRecordCodec.Decode(vectors.FindRecord(IndexKeys.SequenceIn(key.Span)) ?? throw VectorRows.Damaged());
            if (!vectors.View.HasExpired(collection, document, now) && vectors.Evaluate(document).Value is var value)
            {
                values.Add((document, value));
                bytes += value.Bytes.Length;
            }
        }

        return values;
    }

    private ValueTask<T> ReadAsync<T>(Func<StoredVectors, T> read, CallMode mode) => Collection.Database.MaintainAsync(
        "index",
        cancellation =>
        {
            using var view = Collection.Database.Engine.Trailing.CatchUp(Collection.Database, view => [Find(view)], cancellation);
            return read(new StoredVectors(view, Collection.Number, Find(view).Index));
        },
        mode);

    private TrailingIndex Find(DatabaseView view) => view.CompleteIndexes(view.GetCollection(Collection.Number).Number).FirstOrDefault(index => index.Name == Name) switch
    {
        null => throw AdvanceIndex.Deleted(),
        { Definition.Kind: VectorIndexer.Kind } index => new TrailingIndex(Collection.Number, index),
        _ => throw new ReplicationException(DatabaseError.Unsupported, $"The index {Quoting.Quote(Name)} is not a vector index."),
    };
}
