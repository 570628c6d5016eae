using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>
/// A kind of index whose rows are made outside the writer, because they take an app's code or much time. Its
/// <see cref="Indexer"/> says that it <see cref="Indexer.Trails"/>. A new kind derives from this, and has a line in <see cref="Of"/>.
/// </summary>
internal abstract class TrailingKind
{
    public static TrailingKind Of(IndexDefinition definition) => Indexer.Of(definition) switch
    {
        PredictiveIndexer predictive => new Predictions.PredictiveKind(predictive),
        VectorIndexer vectors => new Vectors.VectorKind(vectors),
        MapIndexer => MapReduce.MapKind.Instance,
        _ => throw new InvalidOperationException($"An index of the kind {definition.Kind} does not trail."),
    };

    /// <summary>Gives what does the work of one step.</summary>
    /// <exception cref="ReplicationException">The app has not supplied the code that the index needs.</exception>
    public abstract IndexUpdater Begin(IndexStep step);

    /// <summary>Whether the code that the index needs is at hand. Without it, a build leaves the index for its first query to fill.</summary>
    public virtual bool CanUpdate(Database database, StoredIndex index) => true;

    /// <summary>Whether it needs another step, though it has seen every document.</summary>
    public virtual bool HasWork(DatabaseView view, StoredIndex index) => false;

    /// <summary>Whether its rows agree with each other and with its documents' notes. It must need none of the app's code.</summary>
    public abstract bool IsIntact(DatabaseView view, int collection, StoredIndex index, CancellationToken cancellation);
}

/// <summary>Changes one index's rows through an <see cref="IndexStep"/>. What it throws fails the query, and the step is dropped.</summary>
internal abstract class IndexUpdater
{
    /// <summary>Writes a live document's rows, or calls <see cref="IndexStep.LeaveOut"/> and writes none.</summary>
    /// <returns>A note of whatever <see cref="Remove"/> will need, or null if there is nothing to remove.</returns>
    public abstract byte[]? Add(DocumentRecord document);

    /// <summary>Removes the rows of a revision that has been replaced or purged. Its record is gone.</summary>
    public abstract void Remove(IndexedDocument document);

    /// <summary>Writes what had to wait for the step's last document.</summary>
    public virtual void Finish()
    {
    }
}
