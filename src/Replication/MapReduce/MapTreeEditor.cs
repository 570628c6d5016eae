using Replication.Indexes;
using Replication.Rows;

namespace Replication.MapReduce;

/// <summary>Makes changes to a <see cref="MapTree"/>. It writes and reduces only the nodes on the way to the rows that differ.</summary>
internal sealed class MapTreeEditor(IndexStep step, MapCode code)
{
    private const int NodeBytes = 4000;

    /// <summary>A node with less is joined to its neighbour.</summary>
    private const int FewBytes = NodeBytes / 4;

    /// <summary>However large its entries are, an inner node that is split leaves this many to each part, so that the tree stays low.</summary>
    private const int FewestChildren = 4;

    private readonly Stack<long> _freed = [];
    private long _lastNode = step.TryGet(MapRows.LastNode, out var last) ? RowCodec.DecodeNumber(last) : 0;
    private bool _reduces = code.HasReduce;

    /// <param name="changes">In the order of their places, each place once. One with no key removes its row, if that is there.</param>
    public void Apply(ReadOnlySpan<MapEntry> changes)
    {
        var (top, lastBefore) = (step.TryGet(MapRows.Root, out var root) ? MapEntry.Decode(root) : [], _lastNode);
        if (Change(top, changes) is not { } entries)
        {
            return;
        }

        while (entries is [{ Child: 0 }] or { Count: > 1 })
        {
            entries = Store(entries);
        }

        while (entries is [var only] && Read(only) is [{ Child: not 0 } child])
        {
            _freed.Push(only.Child);
            entries = [child];
        }

        step.Put(MapRows.Root, MapEntry.Encode(entries.ToArray()));
        while (_freed.TryPop(out var unused))
        {
            step.Delete(MapRows.Node(unused));
        }

        if (_lastNode != lastBefore)
        {
            step.Put(MapRows.LastNode, RowCodec.Encode(_lastNode));
        }
    }

    private static List<MapEntry>? ChangeLeaf(ReadOnlySpan<MapEntry> rows, ReadOnlySpan<MapEntry> changes)
    {
        var (result, differs) = (new List<MapEntry>(rows.Length + changes.Length), false);
        foreach (var change in changes)
        {
            var before = MapEntry.CountBefore(rows, change.Place.Span);
            var isThere = before < rows.Length && rows[before].Place.Span.SequenceEqual(change.Place.Span);
            differs |= isThere ? !rows[before].Key.Span.SequenceEqual(change.Key.Span) || !rows[before].Value.Span.SequenceEqual(change.Value.Span) : !change.Key.IsEmpty;
            result.AddRange(rows[..before]);
            if (!change.Key.IsEmpty)
            {
                result.Add(change);
            }

            rows = rows[(isThere ? before + 1 : before)..];
        }

        result.AddRange(rows);
        return differs ? result : null;
    }

    private static long BytesOf(List<MapEntry> entries) => entries.Sum(entry => (long)entry.Bytes);

    private static bool IsTooSmall(List<MapEntry> entries) => entries is [{ Child: not 0 }] || BytesOf(entries) < FewBytes;

    /// <summary>Gives the entries that a node is to have, however many they are, or null if they stay as they were.</summary>
    private List<MapEntry>? Change(MapEntry[] entries, ReadOnlySpan<MapEntry> changes)
    {
        step.Cancellation.ThrowIfCancellationRequested();
        if (entries is [] or [{ Child: 0 }, ..])
        {
            return ChangeLeaf(entries, changes);
        }

        // What is carried belongs one level down, and waits until it is enough for a node.
        var (result, carried, differs) = (new List<MapEntry>(entries.Length + 1), new List<MapEntry>(), false);
        var (starts, touched) = ShareOut(entries, changes);
        for (var i = 0; i < entries.Length; i++)
        {
            var changed = starts[i] == starts[i + 1] ? null : Change(MapEntry.Decode(touched.Dequeue() ?? throw MapTree.Damaged()), changes[starts[i]..starts[i + 1]]);
            if (changed is null && carried.Count == 0)
            {
                result.Add(entries[i]);
                continue;
            }

            carried.AddRange(changed ?? [.. Read(entries[i])]);
            _freed.Push(entries[i].Child);
            differs = true;
            if (!IsTooSmall(carried))
            {
                result.AddRange(Store(carried));
                carried = [];
            }
        }

        if (carried.Count > 0 && result is [.., var previous])
        {
            carried.InsertRange(0, Read(previous));
            _freed.Push(previous.Child);
            result.RemoveAt(result.Count - 1);
        }

        result.AddRange(Store(carried));
        return differs ? result : null;
    }

    /// <summary>Finds where each child's changes start, and reads the children that have any in one go.</summary>
    private (int[] Starts, Queue<ReadOnlyMemory<byte>?> Touched) ShareOut(MapEntry[] entries, ReadOnlySpan<MapEntry> changes)
    {
        var (starts, keys) = (new int[entries.Length + 1], new List<byte[]>());
        for (var i = 0; i < entries.Length; i++)
        {
            starts[i + 1] = i + 1 < entries.Length ? MapEntry.CountBefore(changes, entries[i + 1].Place.Span) : changes.Length;
            if (starts[i] < starts[i + 1])
            {
                keys.Add(Keys.Of(RowKind.IndexEntry, step.Index.Number, MapRows.Node(entries[i].Child)));
            }
        }

        return (starts, new(step.View.Rows.GetMany(keys)));
    }

    /// <summary>Writes entries as nodes of about equal size, and gives the entries that stand for those.</summary>
    private List<MapEntry> Store(List<MapEntry> entries)
    {
        var (all, left, stored) = (entries.ToArray(), BytesOf(entries), new List<MapEntry>());
        var fewest = all is [{ Child: 0 }, ..] ? 1 : FewestChildren;
        for (int start = 0, end = 0; start < all.Length; start = end)
        {
            var share = left / ((left + NodeBytes - 1) / NodeBytes);
            for (var bytes = 0L; end < all.Length && (bytes < share || end - start < fewest || all.Length - end < fewest); end++)
            {
                (bytes, left) = (bytes + all[end].Bytes, left - all[end].Bytes);
            }

            stored.Add(Write(all.AsMemory(start..end)));
        }

        return stored;
    }

    private MapEntry Write(ReadOnlyMemory<MapEntry> entries)
    {
        step.Cancellation.ThrowIfCancellationRequested();
        var (number, count, isReducible) = (_freed.TryPop(out var free) ? free : ++_lastNode, 0L, _reduces);
        foreach (var entry in entries.Span)
        {
            (count, isReducible) = (count + entry.Count, isReducible && !entry.Value.IsEmpty);
        }

        step.Put(MapRows.Node(number), MapEntry.Encode(entries));
        return new MapEntry(entries.Span[0].Place, isReducible ? Reduce(entries) : default) { Child = number, Count = count };
    }

    /// <summary>Gives nothing if the reduction fails or is too large to keep. A query that needs it then works it out, and hears of any failure.</summary>
    private ReadOnlyMemory<byte> Reduce(ReadOnlyMemory<MapEntry> entries)
    {
        try
        {
            return code.Reduce(entries, isRereduce: entries.Span[0].Child != 0) is { Length: <= Limits.StoredReductionBytes } reduction ? reduction : default;
        }
        catch (MapCodeException failure)
        {
            // Code that runs away would do so again for every node.
            _reduces = !failure.PassedLimit;
            return default;
        }
    }

    private MapEntry[] Read(in MapEntry entry) => step.TryGet(MapRows.Node(entry.Child), out var node) ? MapEntry.Decode(node) : throw MapTree.Damaged();
}
