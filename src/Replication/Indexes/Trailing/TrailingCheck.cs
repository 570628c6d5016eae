using Replication.Querying;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Indexes;

/// <summary>Holds a trailing index against the documents that it has seen. It runs none of the app's code, and writes nothing.</summary>
internal static class TrailingCheck
{
    public static bool IsIntact(DatabaseView view, int collection, StoredIndex index, CancellationToken cancellation)
    {
        var through = view.PositionOf(index.Number).Through;
        HashSet<long> unseen = [.. view.PurgedNumbers(index.Number), .. view.Changes(collection, through).Select(document => document.Number).Where(number => number <= through)];
        return through <= view.GetCollection(collection).LastSequence
            && view.IndexedDocuments(index.Number).All(document => IsAccountedFor(document.Number, document.Sequence))
            && view.IndexFailures(index.Number).All(failure => IsAccountedFor(failure.Number, failure.Sequence))
            && TrailingKind.Of(index.Definition).IsIntact(view, collection, index, cancellation);

        // Each revision that the index remembers is current, or its next step will remove it.
        bool IsAccountedFor(long number, long sequence)
        {
            cancellation.ThrowIfCancellationRequested();
            return sequence <= through && (unseen.Contains(number)
                || (view.Rows.TryGet(Keys.Of(RowKind.Document, collection, sequence), out var record, ReadMode.Bulk) && DocumentRecordCodec.Decode(record) is { Tree.Deleted: false } live && live.Number == number));
        }
    }
}
