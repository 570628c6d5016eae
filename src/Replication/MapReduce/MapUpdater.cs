using System.Runtime.InteropServices;
using System.Text;
using Replication.Indexes;
using Replication.Querying;
using Replication.Storage;

namespace Replication.MapReduce;

/// <summary>
/// One step of a map index. A few changes go straight into the tree. Many, with scattered keys, would rewrite and reduce most of it at
/// every step, so they gather in a backlog which the store sorts, and go into the tree in one sweep once all documents are mapped.
/// </summary>
internal sealed class MapUpdater(IndexStep step, MapCode code) : IndexUpdater
{
    /// <summary>The changes that are made to a tree at once, each of which may rewrite a leaf.</summary>
    private const int FewChanges = 2000;
    private const int FewBytes = 1024 * 1024;

    /// <summary>What a change takes in memory beyond its bytes.</summary>
    private const int Overhead = 160;

    private readonly Collection _collection = new(step.Database, step.Collection);
    private readonly List<MapEntry> _changes = [];
    private readonly List<MapEntry> _emitted = [];
    private readonly ByteBuffer _scratch = new();
    private byte[] _id = [];
    private long _emittedBytes;
    private MapCodeException? _excess;

    public override byte[]? Add(DocumentRecord document)
    {
        _emitted.Clear();
        (_id, _emittedBytes, _excess) = (Encoding.UTF8.GetBytes(document.Id), 0, null);
        try
        {
            code.Map(_collection, document, Emit);

            // The function may have caught it, and gone on.
            _ = _excess is null ? 0 : throw _excess;
        }
        catch (MapCodeException failure)
        {
            step.LeaveOut(document, (_excess ?? failure).Message, failure.InnerException);
            return null;
        }

        _emitted.ForEach(Change);
        return _emitted.Count == 0 ? null : MapRows.NoteOf(_emitted);
    }

    public override void Remove(IndexedDocument document) => Array.ForEach(MapRows.PlacesIn(document.Note), place => Change(new MapEntry(place, default)));

    public override void Finish()
    {
        var (changes, editor) = (InOrder(_changes), new MapTreeEditor(step, code));
        if (step.IsSupposed || (step.HasSeenAll && !MapKind.Instance.HasWork(step.View, step.Index) && (changes.Count <= FewChanges || new MapTree(step.View.Rows, step.Index.Number).Count <= changes.Count)))
        {
            editor.Apply(CollectionsMarshal.AsSpan(changes));
            return;
        }

        changes.ForEach(change => step.Put(MapRows.InBacklog(change.Place.Span), MapEntry.Encode(new[] { change })));
        if (step.HasSeenAll)
        {
            Sweep(editor);
        }
    }

    /// <summary>Of two changes to one row, the later stands.</summary>
    private static List<MapEntry> InOrder(List<MapEntry> changes)
    {
        var sorted = new List<MapEntry>(changes.Count);
        foreach (var place in KeySort.OrderOf(changes.Count, place => Value.SegmentOf(changes[place].Place)))
        {
            if (sorted is [.., var last] && last.Place.Span.SequenceEqual(changes[place].Place.Span))
            {
                sorted.RemoveAt(sorted.Count - 1);
            }

            sorted.Add(changes[place]);
        }

        return sorted;
    }

    /// <summary>Moves changes from the backlog to the tree, until the step is full.</summary>
    private void Sweep(MapTreeEditor editor)
    {
        var (taken, bytes) = (new List<MapEntry>(), 0L);
        foreach (var (key, value) in step.Scan(MapRows.Backlog, MapRows.End))
        {
            taken.AddRange(MapEntry.Decode(value));
            step.Delete(key.Span);
            if ((bytes += value.Length) >= FewBytes || taken.Count >= FewChanges)
            {
                editor.Apply(CollectionsMarshal.AsSpan(InOrder(taken)));
                (taken, bytes) = ([], 0);
                if (step.IsFull)
                {
                    return;
                }
            }
        }

        editor.Apply(CollectionsMarshal.AsSpan(InOrder(taken)));
    }

    private void Change(MapEntry change)
    {
        _changes.Add(change);
        step.Hold(Overhead + change.Bytes);
    }

    /// <summary>The bytes are copied, since they may be a few of a whole page.</summary>
    private void Emit(ReadOnlyMemory<byte> key, ReadOnlyMemory<byte> value)
    {
        var place = key.Length > Limits.MapKeyBytes ? [] : MapKeys.PlaceOf(_scratch, Value.OfJson(key), _id, _emitted.Count);
        _emittedBytes += (long)_id.Length + place.Length + key.Length + value.Length;
        if (key.Length > Limits.MapKeyBytes || _emittedBytes > Limits.MapRowsBytes)
        {
            throw _excess ??= new MapCodeException(key.Length > Limits.MapKeyBytes
                ? FormattableString.Invariant($"The map function emitted a key of {key.Length} bytes, and the limit is {Limits.MapKeyBytes}.")
                : FormattableString.Invariant($"The map function emitted more than {Limits.MapRowsBytes} bytes of rows."));
        }

        byte[] both = [.. key.Span, .. value.Span];
        _emitted.Add(new MapEntry(place, both.AsMemory(key.Length)) { Key = both.AsMemory(0, key.Length), IdBytes = _id.Length });
    }
}
