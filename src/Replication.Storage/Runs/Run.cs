using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Replication.Storage;

/// <summary>
/// Entries in key order, immutable, and searched in the form in which they are stored: the format, the level, the count, the
/// offset of each entry and of the end, and the entries. Each is a 16-bit word of kind and key length, the key and the value.
/// </summary>
internal sealed class Run
{
    public const int EntryOverhead = sizeof(int) + sizeof(ushort);

    /// <summary>The bytes of entries in a run that fills one record.</summary>
    public const int Capacity = LiteCollection.RecordBytes - EmptyBytes;

    private const byte Format = 1;
    private const int HeaderBytes = 6;
    private const int EmptyBytes = HeaderBytes + sizeof(int);
    private const int FewEntries = 16;
    private const int KindShift = 12;
    private const int KeyLengthMask = (1 << KindShift) - 1;

    private Run(byte[] bytes, int count) => (Bytes, Count) = (bytes, count);

    public byte[] Bytes { get; }

    public int Count { get; }

    /// <summary>0 for a leaf, which holds rows. The entries of any other run name runs of the level below.</summary>
    public int Level => Bytes[1];

    public Entry this[int index]
    {
        get
        {
            var start = OffsetOf(index) + sizeof(ushort);
            var word = BinaryPrimitives.ReadUInt16LittleEndian(Bytes.AsSpan(start - sizeof(ushort)));
            var valueStart = start + (word & KeyLengthMask);
            return new Entry(new(Bytes, start, valueStart - start), new(Bytes, valueStart, OffsetOf(index + 1) - valueStart), (EntryKind)(word >> KindShift));
        }
    }

    /// <summary>Checks only the outline: the page's seal vouches for the rest.</summary>
    public static Run Parse(byte[] bytes, long id)
    {
        if (bytes.Length >= EmptyBytes && bytes[0] != Format)
        {
            StorageErrors.RequireFormat($"the run in {RecordIds.Describe(id)}", bytes[0], Format);
        }

        var run = new Run(bytes, bytes.Length < EmptyBytes ? 0 : BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(2)));
        return run.Count > 0 && run.Count <= (bytes.Length - EmptyBytes) / EntryOverhead && run.OffsetOf(run.Count) == bytes.Length
            ? run
            : throw StorageErrors.Corrupt($"{RecordIds.Describe(id)} holds a malformed run");
    }

    public static Run Build(int level, ReadOnlySpan<Entry> entries)
    {
        var run = Allocate(level, entries.Length, (int)Entry.TotalBytes(entries), out var position);
        for (var i = 0; i < entries.Length; i++)
        {
            ref readonly var entry = ref entries[i];
            run.SetOffset(i, position);
            var target = run.Bytes.AsSpan(position);
            BinaryPrimitives.WriteUInt16LittleEndian(target, (ushort)(((int)entry.Kind << KindShift) | entry.Key.Count));
            entry.Key.AsSpan().CopyTo(target[sizeof(ushort)..]);
            entry.Value.AsSpan().CopyTo(target[(sizeof(ushort) + entry.Key.Count)..]);
            position += entry.Bytes - sizeof(int);
        }

        return run;
    }

    /// <summary>One run with the entries of both. Of two with one key, the newer stays.</summary>
    public static Run Merge(Run newer, Run older)
    {
        // The order is settled first, to know the size: an index into the newer run, or the complement of one into the older.
        var order = ArrayPool<int>.Shared.Rent(newer.Count + older.Count);
        int count = 0, bytes = newer.Bytes.Length + older.Bytes.Length - (2 * EmptyBytes);
        for (int n = 0, o = 0; n < newer.Count || o < older.Count;)
        {
            var comparison = n == newer.Count ? 1 : o == older.Count ? -1 : newer.KeyAt(n).SequenceCompareTo(older.KeyAt(o));
            order[count++] = comparison <= 0 ? n++ : ~o++;
            bytes -= comparison == 0 ? older[o++].Bytes : 0;
        }

        var run = Allocate(0, count, bytes, out var position);
        for (var i = 0; i < count; i++)
        {
            var stored = order[i] >= 0 ? newer.StoredAt(order[i]) : older.StoredAt(~order[i]);
            run.SetOffset(i, position);
            stored.CopyTo(run.Bytes.AsSpan(position));
            position += stored.Length;
        }

        ArrayPool<int>.Shared.Return(order);
        return run;
    }

    public ReadOnlySpan<byte> KeyAt(int index)
    {
        var stored = Bytes.AsSpan(OffsetOf(index));
        return stored.Slice(sizeof(ushort), BinaryPrimitives.ReadUInt16LittleEndian(stored) & KeyLengthMask);
    }

    /// <summary>The key's index, or else the complement of the index that it would take.</summary>
    public int Find(ReadOnlySpan<byte> key)
    {
        int low = 0, high = Count - 1;
        while (low <= high)
        {
            var middle = (low + high) >>> 1;
            var comparison = Compare(KeyAt(middle), key);
            if (comparison == 0)
            {
                return middle;
            }

            (low, high) = comparison < 0 ? (middle + 1, high) : (low, middle - 1);
        }

        return ~low;
    }

    /// <summary>A search would wait for one place in memory after another: the keys of a few large rows, or the offsets of many small ones.</summary>
    public void PrefetchKeys()
    {
        Prefetch.Range(Bytes, HeaderBytes, HeaderBytes + (Count * sizeof(int)));
        for (var i = 0; Count <= FewEntries && i < Count; i++)
        {
            Prefetch.Range(Bytes, OffsetOf(i), OffsetOf(i) + 1);
        }
    }

    public int CountBelow(ReadOnlySpan<byte> key) => Find(key) is var index && index >= 0 ? index : ~index;

    /// <summary>The child where the key belongs: the last that begins at or before it, or else the first.</summary>
    public int ChildFor(ReadOnlySpan<byte> key) => Find(key) is var index && index >= 0 ? index : Math.Max(0, ~index - 1);

    /// <summary>Most keys that are looked up are a prefix and a number, and two words settle those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Compare(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right)
    {
        if (left.Length != right.Length || left.Length is < sizeof(ulong) or > 2 * sizeof(ulong))
        {
            return left.SequenceCompareTo(right);
        }

        var from = BinaryPrimitives.ReadUInt64BigEndian(left) == BinaryPrimitives.ReadUInt64BigEndian(right) ? left.Length - sizeof(ulong) : 0;
        return BinaryPrimitives.ReadUInt64BigEndian(left[from..]).CompareTo(BinaryPrimitives.ReadUInt64BigEndian(right[from..]));
    }

    private static Run Allocate(int level, int count, int entryBytes, out int firstEntry)
    {
        var run = new Run(GC.AllocateUninitializedArray<byte>(EmptyBytes + entryBytes), count);
        (run.Bytes[0], run.Bytes[1]) = (Format, (byte)level);
        BinaryPrimitives.WriteInt32LittleEndian(run.Bytes.AsSpan(2), count);
        run.SetOffset(count, run.Bytes.Length);
        firstEntry = EmptyBytes + (count * sizeof(int));
        return run;
    }

    private ReadOnlySpan<byte> StoredAt(int index) => Bytes.AsSpan(OffsetOf(index)..OffsetOf(index + 1));

    private int OffsetOf(int index) => BinaryPrimitives.ReadInt32LittleEndian(Bytes.AsSpan(HeaderBytes + (index * sizeof(int))));

    private void SetOffset(int index, int offset) => BinaryPrimitives.WriteInt32LittleEndian(Bytes.AsSpan(HeaderBytes + (index * sizeof(int))), offset);
}
