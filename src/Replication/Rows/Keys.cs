using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Rows;

/// <summary>The first byte of each key, which says what kind of row it is.</summary>
internal enum RowKind : byte
{
    /// <summary>The one <see cref="DatabaseState"/>.</summary>
    State = 0x01,

    /// <summary>An ended epoch's id, to the last commit made in it.</summary>
    Epoch = 0x02,

    /// <summary>An ended epoch's ordinal, to its id, so that the oldest can be dropped.</summary>
    EpochOrder = 0x03,

    /// <summary>A collection's number, to its <see cref="CollectionState"/>.</summary>
    Collection = 0x04,

    /// <summary>A collection's name, to its number.</summary>
    CollectionName = 0x05,

    /// <summary>A collection and a sequence, to the <see cref="DocumentRecord"/> last written at it.</summary>
    Document = 0x10,

    /// <summary>A collection and a document id, to that sequence.</summary>
    DocumentId = 0x11,

    /// <summary>A link's key, to its <see cref="LinkState"/>.</summary>
    Link = 0x20,

    /// <summary>A link and a document's number, to the revision known to be on the remote.</summary>
    Mark = 0x21,

    /// <summary>A link and a document id, to a revision that the remote refused.</summary>
    PushRejection = 0x22,

    /// <summary>A link and a document id, to a revision that could not be taken from the remote.</summary>
    PullRejection = 0x23,

    /// <summary>A link and a document id, to a revision that the remote refused and later took.</summary>
    LiftedRejection = 0x24,

    /// <summary>A collection and a peer's name for it, to that peer's checkpoint.</summary>
    PeerCheckpoint = 0x30,
}

/// <summary>Builds keys: the kind, then for most an owner's number, then a number or a name. Numbers are big-endian, to sort.</summary>
internal static class Keys
{
    public const int PrefixBytes = 1 + sizeof(int);

    /// <summary>A peer can send an id of any length. Past this many bytes its hash stands in for the rest.</summary>
    private const int LongestName = 600;

    public static byte[] State => [(byte)RowKind.State];

    public static byte[] Of(RowKind kind, int owner)
    {
        var key = new byte[PrefixBytes];
        WritePrefix(key, kind, owner);
        return key;
    }

    public static byte[] Of(RowKind kind, int owner, long number)
    {
        var key = new byte[PrefixBytes + sizeof(long)];
        WritePrefix(key, kind, owner);
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(PrefixBytes), number);
        return key;
    }

    public static byte[] Of(RowKind kind, int owner, string name)
    {
        var key = new byte[PrefixBytes + Encoding.UTF8.GetByteCount(name)];
        WritePrefix(key, kind, owner);
        Encoding.UTF8.GetBytes(name, key.AsSpan(PrefixBytes));
        return key.Length <= PrefixBytes + LongestName ? key : [.. key.AsSpan(0, PrefixBytes + LongestName), .. SHA256.HashData(key)];
    }

    public static byte[] Epoch(Guid id) => [(byte)RowKind.Epoch, .. id.ToByteArray(bigEndian: true)];

    public static byte[] Rejection(int link, bool isPush, string id) => Of(RejectionKind(isPush), link, id);

    public static RowKind RejectionKind(bool isPush) => isPush ? RowKind.PushRejection : RowKind.PullRejection;

    /// <summary>The first key after all those of one owner.</summary>
    public static byte[] End(RowKind kind, int owner) => Of(kind, owner + 1);

    public static long NumberIn(ReadOnlySpan<byte> key) => BinaryPrimitives.ReadInt64BigEndian(key[PrefixBytes..]);

    public static string NameIn(ReadOnlySpan<byte> key) => Encoding.UTF8.GetString(key[PrefixBytes..]);

    private static void WritePrefix(Span<byte> key, RowKind kind, int owner)
    {
        key[0] = (byte)kind;
        BinaryPrimitives.WriteInt32BigEndian(key[1..], owner);
    }
}
