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

    /// <summary>A collection, a channel and a sequence: a document's latest write there, or the write that took it out, to its id.</summary>
    ChannelEntry = 0x12,

    /// <summary>A collection, a time and the id of a document that expires then.</summary>
    Expiry = 0x13,

    /// <summary>A trailing index, to how far it has got.</summary>
    IndexPosition = 0x14,

    /// <summary>A trailing index and a document's number, to the sequence that was indexed and the note by which its rows are found.</summary>
    IndexedDocument = 0x15,

    /// <summary>A trailing index, and the number of a document that was purged since its last step.</summary>
    IndexPurge = 0x16,

    /// <summary>A trailing index and a document's number, to why that was left out.</summary>
    IndexFailure = 0x17,

    /// <summary>A collection's number, to the definitions of its indexes.</summary>
    IndexCatalog = 0x18,

    /// <summary>An index, and then a key and a value as its kind makes them.</summary>
    IndexEntry = 0x19,

    /// <summary>An index that is being built, and a sequence whose document has since been replaced or purged.</summary>
    IndexVoid = 0x1A,

    /// <summary>A collection and a channel, to its <see cref="Core.Discards"/>.</summary>
    Discards = 0x1C,

    /// <summary>A blob's hash, and the collection and id of a document that was pulled without it.</summary>
    DeferredBlob = 0x1B,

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

    /// <summary>A collection and a document's number, to its <see cref="KeptRevision"/>s.</summary>
    KeptRevisions = 0x28,

    /// <summary>A collection, a document's number and a superseded revision's id, to its body.</summary>
    KeptBody = 0x29,

    /// <summary>The last sequence that a peer which connected may have read.</summary>
    ServedThrough = 0x2A,

    /// <summary>A collection and a peer's name for it, to that peer's checkpoint.</summary>
    PeerCheckpoint = 0x30,

    /// <summary>Collection, peer, and the hash of a document's id: the last tree id that it had there before an upgrade to vectors.</summary>
    LegacyId = 0x3A,

    /// <summary>A user's or a role's name, to its <see cref="Core.Principal"/>.</summary>
    Principal = 0x40,

    /// <summary>A principal and a grant, to the <see cref="Core.Holding"/>.</summary>
    Holding = 0x41,

    /// <summary>A principal, a grant, and the collection and id of a document that gives it.</summary>
    GrantSource = 0x42,

    /// <summary>A name, to a <see cref="Core.Setting"/>.</summary>
    Setting = 0x43,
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

    public static byte[] Of(RowKind kind, int owner, ReadOnlySpan<byte> rest)
    {
        var key = new byte[PrefixBytes + rest.Length];
        WritePrefix(key, kind, owner);
        rest.CopyTo(key.AsSpan(PrefixBytes));
        return key;
    }

    public static byte[] ChannelEntry(int collection, string channel, long sequence)
    {
        var key = new byte[PrefixBytes + 1 + Encoding.UTF8.GetByteCount(channel) + sizeof(long)];
        WritePrefix(key, RowKind.ChannelEntry, collection);
        key[PrefixBytes] = (byte)Encoding.UTF8.GetBytes(channel, key.AsSpan(PrefixBytes + 1));
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(^sizeof(long)..), sequence);
        return key;
    }

    /// <summary>What the keys of all of one principal's holdings start with.</summary>
    public static byte[] Holdings(string principal) => [(byte)RowKind.Holding, .. Counted(principal)];

    public static byte[] Holding(string principal, Grant grant) => [.. Holdings(principal), .. Of(grant)];

    public static byte[] GrantSource(string principal, Grant grant, int collection, string id) =>
        [(byte)RowKind.GrantSource, .. Counted(principal), .. Of(grant), .. Of(default, collection, id).AsSpan(1)];

    /// <summary>The row outlives a purge here, since the peer's document does. So it must not hold the id.</summary>
    public static byte[] LegacyId(int collection, Guid peer, string id) =>
        Of(RowKind.LegacyId, collection, [.. peer.ToByteArray(bigEndian: true), .. SHA256.HashData(Encoding.UTF8.GetBytes(id)).AsSpan(0, 16)]);

    public static byte[] Epoch(Guid id) => [(byte)RowKind.Epoch, .. id.ToByteArray(bigEndian: true)];

    public static byte[] Rejection(int link, bool isPush, string id) => Of(RejectionKind(isPush), link, id);

    public static RowKind RejectionKind(bool isPush) => isPush ? RowKind.PushRejection : RowKind.PullRejection;

    /// <summary>The first key after all those of one owner.</summary>
    public static byte[] End(RowKind kind, int owner) => Of(kind, owner + 1);

    public static long NumberIn(ReadOnlySpan<byte> key) => BinaryPrimitives.ReadInt64BigEndian(key[PrefixBytes..]);

    public static string NameIn(ReadOnlySpan<byte> key) => Encoding.UTF8.GetString(key[PrefixBytes..]);

    /// <summary>A name within <see cref="Limits.NameBytes"/> after its length, so that more can follow it.</summary>
    private static byte[] Counted(string name) => [checked((byte)Encoding.UTF8.GetByteCount(name)), .. Encoding.UTF8.GetBytes(name)];

    private static byte[] Of(Grant grant) => [.. Of(default, grant.Collection + 1).AsSpan(1), .. Counted(grant.Name)];

    private static void WritePrefix(Span<byte> key, RowKind kind, int owner)
    {
        key[0] = (byte)kind;
        BinaryPrimitives.WriteInt32BigEndian(key[1..], owner);
    }
}
