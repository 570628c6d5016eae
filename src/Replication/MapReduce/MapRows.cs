using System.Buffers.Binary;
using System.Security.Cryptography;
using MessagePack;

namespace Replication.MapReduce;

/// <summary>The keys of a map index's rows in the store, and the notes of its documents.</summary>
internal static class MapRows
{
    private const int Version = 1;
    private const int LongestBacklogKey = 256;

    /// <summary>Holds the one entry that stands for the whole tree, unless that is empty.</summary>
    public static byte[] Root => [0];

    /// <summary>Holds the last number that was given to a node.</summary>
    public static byte[] LastNode => [1];

    public static byte[] FirstNode => [2];

    /// <summary>From here up to <see cref="End"/> lie changes that have yet to be made to the tree.</summary>
    public static byte[] Backlog => [3];

    public static byte[] End => [4];

    public static byte[] Node(long number)
    {
        var key = new byte[1 + sizeof(long)];
        key[0] = FirstNode[0];
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(1), number);
        return key;
    }

    /// <summary>A later change to a row replaces an earlier one. Their order only makes the tree's edits fall close together, so a long place can be cut.</summary>
    public static byte[] InBacklog(ReadOnlySpan<byte> place) =>
        place.Length <= LongestBacklogKey ? [.. Backlog, .. place] : [.. Backlog, .. place[..LongestBacklogKey], .. SHA256.HashData(place)];

    public static byte[] NoteOf(List<MapEntry> rows) => Packing.Pack(rows, static (ref writer, rows) =>
    {
        writer.WriteHeader(1, Version);
        writer.WriteArray<MapEntry>(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(rows), static (ref MessagePackWriter inner, MapEntry row) => inner.Write(row.Place.Span));
    });

    /// <summary>The places of a document's rows.</summary>
    public static ReadOnlyMemory<byte>[] PlacesIn(ReadOnlyMemory<byte> note) =>
        Packing.Unpack(note, "document's note in a map index", Version, static (ref reader) => reader.ReadArray(Packing.ReadMemory));
}
