using Replication.Indexes;
using Replication.Querying;
using Replication.Rows;

namespace Replication.MapReduce;

/// <summary>Holds a map index's tree against itself and against its documents' notes. Of the reductions, it can only work out those that are built in.</summary>
internal sealed class MapCheck(DatabaseView view, StoredIndex index, CancellationToken cancellation)
{
    private readonly BuiltInReduce? _reduce = BuiltInReduce.Find(MapIndexer.ReduceOf(index.Definition));
    private readonly HashSet<long> _nodes = [];
    private ReadOnlyMemory<byte> _last;

    /// <summary>The hashes of the places in the tree, less those in the notes.</summary>
    private long _balance;

    public bool IsIntact()
    {
        try
        {
            var tree = new MapTree(view.Rows, index.Number);
            if (tree.Top is not ([] or [{ Child: not 0 }]) || !Array.TrueForAll(tree.Top, root => IsWhole(tree, root)))
            {
                return false;
            }

            foreach (var change in MapKind.Backlog(view, index))
            {
                cancellation.ThrowIfCancellationRequested();
                var isThere = tree.PositionOf([.. change.Place.Span, 0]) > tree.PositionOf(change.Place.Span);
                _balance += HashOf(change.Place) * ((change.Key.IsEmpty ? 0 : 1) - (isThere ? 1 : 0));
            }

            var stored = view.Rows.Scan(Keys.Of(RowKind.IndexEntry, index.Number, MapRows.FirstNode), Keys.Of(RowKind.IndexEntry, index.Number, MapRows.Backlog));
            return stored.Count() == _nodes.Count && _balance == view.IndexedDocuments(index.Number).SelectMany(document => MapRows.PlacesIn(document.Note)).Sum(HashOf);
        }
        catch (Exception error) when (error is MapCodeException or ReplicationException { Code: (int)DatabaseError.CorruptData })
        {
            return false;
        }
    }

    private static long HashOf(ReadOnlyMemory<byte> place) => KeyComparer.Instance.GetHashCode(place.Span);

    private bool IsWhole(MapTree tree, MapEntry entry)
    {
        cancellation.ThrowIfCancellationRequested();
        if (entry.Child == 0)
        {
            var follows = entry.Place.Span.SequenceCompareTo(_last.Span) > 0;
            (_last, _balance) = (entry.Place, _balance + HashOf(entry.Place));
            return follows && !entry.Key.IsEmpty && !entry.Value.IsEmpty && entry.Place.Length > entry.IdBytes + MapKeys.TailBytes;
        }

        return _nodes.Add(entry.Child)
            && tree.ChildrenOf(entry) is [var first, ..] children
            && first.Place.Span.SequenceEqual(entry.Place.Span)
            && children.Sum(child => child.Count) == entry.Count
            && Array.TrueForAll(children, child => child.Child == 0 == (first.Child == 0) && IsWhole(tree, child))
            && (_reduce is null || entry.Value.IsEmpty
                || (Array.TrueForAll(children, child => !child.Value.IsEmpty) && _reduce.Reduce(children, isRereduce: first.Child != 0).Span.SequenceEqual(entry.Value.Span)));
    }
}
