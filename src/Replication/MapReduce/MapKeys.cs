using System.Buffers.Binary;
using System.Text;
using Replication.Querying;

namespace Replication.MapReduce;

/// <summary>A row's place in its index is bytes: its key under the Unicode collation, its document's id, a zero, and its number among that document's rows.</summary>
internal static class MapKeys
{
    /// <summary>The bytes after the id.</summary>
    public const int TailBytes = 1 + sizeof(int);

    /// <summary>Ends the letters of a string's key, which its accents and its case follow.</summary>
    private const byte LettersEnd = 1;

    private static readonly TextCollation Collation = TextCollation.Of(isUnicode: true, ignoresCase: false, ignoresAccents: false);

    public static byte[] PlaceOf(ByteBuffer scratch, in Value key, ReadOnlySpan<byte> id, int ordinal)
    {
        scratch.Length = 0;
        scratch.AddKey(key, Collation);
        scratch.Add(id);
        scratch.Add(0);
        BinaryPrimitives.WriteInt32BigEndian(scratch.Take(sizeof(int)), ordinal);
        return scratch.Written.ToArray();
    }

    /// <summary>Lies just before the rows of a key, or those of one document under it.</summary>
    public static byte[] Before(in Value key, string? id = null) => [.. ValueOrder.KeyOf(key, Collation), .. Encoding.UTF8.GetBytes(id ?? "")];

    /// <summary>Lies just after them.</summary>
    public static byte[] After(in Value key, string? id = null) => [.. Before(key, id), id is null ? byte.MaxValue : (byte)1];

    /// <summary>What the places of all keys with a prefix begin with: arrays with the same first items, or strings with the same first letters.</summary>
    public static byte[] StemOf(in Value prefix) => Before(prefix) is var key && prefix.IsString ? key[..key.AsSpan().IndexOf(LettersEnd)]
        : prefix.Kind == ValueKind.Array ? key[..^1]
        : key;

    /// <summary>The key of a row's group, and what the places in that group begin with.</summary>
    public static (ReadOnlyMemory<byte> Key, byte[] Stem) GroupOf(in MapEntry row, int level)
    {
        if (row.Key.Span[0] != '[' || level == int.MaxValue || Value.OfJson(row.Key) is var key && key.Items.Count() < level)
        {
            return (row.Key, row.Place[..^(row.IdBytes + TailBytes)].ToArray());
        }

        List<Value> first = [];
        for (var items = key.Items; first.Count < level && items.MoveNext();)
        {
            first.Add(items.Current);
        }

        var group = Value.ArrayOf(first);
        return (group.Bytes.ToArray(), StemOf(group));
    }
}
