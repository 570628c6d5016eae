using System.Text;
using MessagePack;

namespace Replication.MapReduce;

/// <summary>An entry of a node of a <see cref="MapTree"/>. In a leaf it is a row, and above that it stands for the rows under a child.</summary>
/// <param name="Place">That of the row, or of the first row under the child, as <see cref="MapKeys"/> makes it.</param>
/// <param name="Value">The row's value; or the reduction of the child's rows, which is empty if none could be kept. It is compact JSON.</param>
internal readonly record struct MapEntry(ReadOnlyMemory<byte> Place, ReadOnlyMemory<byte> Value)
{
    private const int Version = 1;
    private const int PackingBytes = 8;

    /// <summary>A row's key as it was emitted. In a change to a tree, an empty one removes the row.</summary>
    public ReadOnlyMemory<byte> Key { get; init; }

    /// <summary>The length of a row's document id, which lies in its place.</summary>
    public int IdBytes { get; init; }

    /// <summary>The number of the child's node. It is zero in a row.</summary>
    public long Child { get; init; }

    public long Count { get; init; } = 1;

    public string DocumentId => Encoding.UTF8.GetString(Place.Span[^(IdBytes + MapKeys.TailBytes)..^MapKeys.TailBytes]);

    public int Bytes => PackingBytes + Place.Length + Key.Length + Value.Length;

    public static byte[] Encode(ReadOnlyMemory<MapEntry> entries) => Packing.Pack(entries, static (ref writer, entries) =>
    {
        writer.WriteHeader(1, Version);
        writer.WriteArray(entries.Span, Write);
    });

    public static MapEntry[] Decode(ReadOnlyMemory<byte> node) => Packing.Unpack(node, "node of a map index", Version, static (ref reader) => reader.ReadArray(Read));

    /// <summary>The number of entries whose places lie before a bound.</summary>
    public static int CountBefore(ReadOnlySpan<MapEntry> entries, ReadOnlySpan<byte> bound)
    {
        var (low, high) = (0, entries.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = entries[middle].Place.Span.SequenceCompareTo(bound) < 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private static void Write(ref MessagePackWriter writer, MapEntry entry)
    {
        writer.WriteArrayHeader(4);
        writer.Write(entry.Place.Span);
        writer.Write(entry.Value.Span);
        if (entry.Child == 0)
        {
            writer.Write(entry.Key.Span);
            writer.Write(entry.IdBytes);
        }
        else
        {
            writer.Write(entry.Child);
            writer.Write(entry.Count);
        }
    }

    private static MapEntry Read(ref MessagePackReader reader)
    {
        reader.ReadArrayHeader();
        var entry = new MapEntry(reader.ReadMemory(), reader.ReadMemory());
        return reader.NextMessagePackType == MessagePackType.Binary
            ? entry with { Key = reader.ReadMemory(), IdBytes = reader.ReadInt32() }
            : entry with { Child = reader.ReadInt64(), Count = reader.ReadInt64() };
    }
}
