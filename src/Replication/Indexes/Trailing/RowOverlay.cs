using System.Runtime.InteropServices;
using Replication.Querying;
using Replication.Storage;

namespace Replication.Indexes;

/// <summary>A row to put, or with no value to delete.</summary>
internal readonly record struct RowChange(byte[] Key, byte[]? Value)
{
    /// <summary>What a change takes in memory beyond its bytes.</summary>
    private const int Overhead = 120;

    public int Bytes => Overhead + Key.Length + (Value?.Length ?? 0);
}

/// <summary>A view with changes laid over it, which it shows as if they were committed. Disposing it disposes that view.</summary>
internal sealed class RowOverlay(IReadView under) : IReadView
{
    private readonly Dictionary<byte[], Entry> _entries = new(KeyComparer.Instance);
    private readonly List<Entry> _unsorted = [];
    private readonly List<Entry> _untaken = [];
    private Entry[] _sorted = [];

    /// <summary>About the memory of all that it was given.</summary>
    public long Bytes { get; private set; }

    public bool IsRemote => under.IsRemote;

    public void Prefetch(IReadOnlyList<byte[]> keys) => under.Prefetch(keys);

    public void Set(RowChange change)
    {
        var entry = Lay(change);
        if (!entry.IsUntaken)
        {
            entry.IsUntaken = true;
            _untaken.Add(entry);
        }
    }

    /// <summary>Lays changes that are on their way to the store already.</summary>
    public void Lay(RowChange[] changes) => Array.ForEach(changes, change => Lay(change));

    /// <summary>What was set since the last call, each key once.</summary>
    public RowChange[] TakeChanges()
    {
        RowChange[] changes = [.. _untaken.Select(entry => new RowChange(entry.Key, entry.Value))];
        _untaken.ForEach(entry => entry.IsUntaken = false);
        _untaken.Clear();
        return changes;
    }

    public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode = ReadMode.Cached)
    {
        if (!_entries.GetAlternateLookup<ReadOnlySpan<byte>>().TryGetValue(key, out var entry))
        {
            return under.TryGet(key, out value, mode);
        }

        value = entry.Value;
        return entry.Value is not null;
    }

    public ReadOnlyMemory<byte>?[] GetMany(IReadOnlyList<byte[]> keys, ReadMode mode = ReadMode.Cached)
    {
        var values = under.GetMany(keys, mode);
        for (var i = 0; i < values.Length; i++)
        {
            if (_entries.TryGetValue(keys[i], out var entry))
            {
                values[i] = entry.Value is null ? default(ReadOnlyMemory<byte>?) : entry.Value.AsMemory();
            }
        }

        return values;
    }

    public IEnumerable<Row> Scan(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => Merge(under.Scan(start, end, mode), Within(start, end), direction: 1);

    public IEnumerable<Row> ScanBackwards(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => Merge(under.ScanBackwards(start, end, mode), Within(start, end), direction: -1);

    public void Dispose() => under.Dispose();

    private static IEnumerable<Row> Merge(IEnumerable<Row> stored, ArraySegment<Entry> laid, int direction) => laid.Count == 0 ? stored : Interleave(stored, laid, direction);

    private static IEnumerable<Row> Interleave(IEnumerable<Row> stored, ArraySegment<Entry> laid, int direction)
    {
        using var rows = stored.GetEnumerator();
        var hasRow = rows.MoveNext();
        for (var i = 0; i < laid.Count; i++)
        {
            var entry = laid[direction > 0 ? i : laid.Count - 1 - i];
            for (int order; hasRow && (order = direction * rows.Current.Key.Span.SequenceCompareTo(entry.Key)) <= 0; hasRow = rows.MoveNext())
            {
                if (order < 0)
                {
                    yield return rows.Current;
                }
            }

            if (entry.Value is not null)
            {
                yield return new Row(entry.Key, entry.Value);
            }
        }

        for (; hasRow; hasRow = rows.MoveNext())
        {
            yield return rows.Current;
        }
    }

    private Entry Lay(RowChange change)
    {
        ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(_entries, change.Key, out _);
        if (entry is null)
        {
            _unsorted.Add(entry = new Entry(change.Key));
        }

        (entry.Value, Bytes) = (change.Value, Bytes + change.Bytes);
        return entry;
    }

    private ArraySegment<Entry> Within(byte[] start, byte[] end)
    {
        Sort();
        var first = CountBelow(start);
        return new ArraySegment<Entry>(_sorted, first, Math.Max(0, CountBelow(end) - first));
    }

    /// <summary>Makes a new array, so that a scan under way keeps the one that it has.</summary>
    private void Sort()
    {
        if (_unsorted.Count == 0)
        {
            return;
        }

        var (merged, copied, placed) = (new Entry[_sorted.Length + _unsorted.Count], 0, 0);
        foreach (var place in KeySort.OrderOf(_unsorted.Count, place => _unsorted[place].Key))
        {
            var below = CountBelow(_unsorted[place].Key, from: copied);
            Array.Copy(_sorted, copied, merged, copied + placed, below - copied);
            (merged[below + placed++], copied) = (_unsorted[place], below);
        }

        Array.Copy(_sorted, copied, merged, copied + placed, _sorted.Length - copied);
        _sorted = merged;
        _unsorted.Clear();
    }

    /// <summary>Searches in growing strides, since in a merge the answer lies close to <paramref name="from"/>.</summary>
    private int CountBelow(ReadOnlySpan<byte> key, int from = 0)
    {
        var (low, high) = (from, from);
        for (var stride = 1; high < _sorted.Length && key.SequenceCompareTo(_sorted[high].Key) > 0; stride *= 2)
        {
            (low, high) = (high + 1, Math.Min(_sorted.Length, high + stride));
        }

        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            (low, high) = key.SequenceCompareTo(_sorted[middle].Key) > 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private sealed class Entry(byte[] key)
    {
        public byte[] Key => key;

        public byte[]? Value { get; set; }

        public bool IsUntaken { get; set; }
    }
}
