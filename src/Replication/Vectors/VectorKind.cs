using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Vectors;

/// <summary>Vector indexes trail, since they may run a model, and since a training takes seconds.</summary>
internal sealed class VectorKind(VectorIndexer indexer) : TrailingKind
{
    public override IndexUpdater Begin(IndexStep step) => indexer.Settings.IsLazy ? new LazyVectorUpkeep(step) : new VectorUpkeep(step);

    public override bool CanUpdate(Database database, StoredIndex index) =>
        indexer.Predictions.All(call => Database.Prediction.Has(((LiteralExpr)call.Operands[0]).Value.Text));

    public override bool HasWork(DatabaseView view, StoredIndex index) =>
        StoredVectors.StateOf(view, index) is { } state && (state.MovedThrough is not null || state.NeedsTraining(indexer.Settings));

    public override bool IsIntact(DatabaseView view, int collection, StoredIndex index, CancellationToken cancellation)
    {
        try
        {
            return new VectorCheck(new StoredVectors(view, collection, index), cancellation).IsIntact();
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            return false;
        }
    }
}
