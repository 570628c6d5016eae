using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.MapReduce;

/// <summary>Map indexes, as the trailing machinery sees them.</summary>
internal sealed class MapKind : TrailingKind
{
    public static MapKind Instance { get; } = new();

    public static IEnumerable<MapEntry> Backlog(DatabaseView view, StoredIndex index) =>
        view.Rows.Scan(Keys.Of(RowKind.IndexEntry, index.Number, MapRows.Backlog), Keys.Of(RowKind.IndexEntry, index.Number, MapRows.End)).SelectMany(row => MapEntry.Decode(row.Value));

    public override IndexUpdater Begin(IndexStep step) => new MapUpdater(step, step.Database.Engine.MapCodes.Get(step.Collection.Number, step.Index));

    public override bool CanUpdate(Database database, StoredIndex index)
    {
        using var view = database.Read();
        return view.Collections().Exists(collection =>
            database.Engine.MapCodes.Find(collection.Number, index) is not null && Array.Exists(view.AllIndexes(collection.Number), each => each.Number == index.Number));
    }

    public override bool HasWork(DatabaseView view, StoredIndex index) => Backlog(view, index).Any();

    public override bool IsIntact(DatabaseView view, int collection, StoredIndex index, CancellationToken cancellation) => new MapCheck(view, index, cancellation).IsIntact();
}
