using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>A row as runs hold it. It points into arrays that never change.</summary>
internal readonly struct Entry(ArraySegment<byte> key, ArraySegment<byte> value, EntryKind kind)
{
    public ArraySegment<byte> Key { get; } = key;

    public ArraySegment<byte> Value { get; } = value;

    public EntryKind Kind { get; } = kind;

    /// <summary>The room that it takes in a run.</summary>
    public int Bytes => Run.EntryOverhead + Key.Count + Value.Count;

    public long ChildId => BinaryPrimitives.ReadInt64LittleEndian(Value);

    public static Entry Tombstone(ArraySegment<byte> key) => new(key, ArraySegment<byte>.Empty, EntryKind.Tombstone);

    /// <summary>The key is copied, or the entry would keep the whole child in memory.</summary>
    public static Entry Child(ReadOnlySpan<byte> firstKey, long id, EntryKind kind)
    {
        var bytes = new byte[firstKey.Length + sizeof(long)];
        firstKey.CopyTo(bytes);
        BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(firstKey.Length), id);
        return new Entry(new(bytes, 0, firstKey.Length), new(bytes, firstKey.Length, sizeof(long)), kind);
    }

    /// <summary>How many of the sorted entries have a key below the given one.</summary>
    public static int CountBelow(ReadOnlySpan<Entry> sorted, ReadOnlySpan<byte> key)
    {
        int low = 0, high = sorted.Length;
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            (low, high) = sorted[middle].CompareTo(key) < 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    public static long TotalBytes(ReadOnlySpan<Entry> entries)
    {
        var bytes = 0L;
        foreach (ref readonly var entry in entries)
        {
            bytes += entry.Bytes;
        }

        return bytes;
    }

    /// <summary>Joins two sorted lists. Of two entries with one key, the newer stays.</summary>
    public static List<Entry> Merge(ReadOnlySpan<Entry> newer, ReadOnlySpan<Entry> older)
    {
        var merged = new List<Entry>(newer.Length + older.Length);
        foreach (ref readonly var entry in newer)
        {
            var below = CountBelow(older, entry.Key);
            merged.AddRange(older[..below]);
            merged.Add(entry);
            older = older[(below < older.Length && older[below].CompareTo(entry.Key) == 0 ? below + 1 : below)..];
        }

        merged.AddRange(older);
        return merged;
    }

    public int CompareTo(ReadOnlySpan<byte> other) => ((ReadOnlySpan<byte>)Key).SequenceCompareTo(other);
}
