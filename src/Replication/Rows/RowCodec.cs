using System.Buffers.Binary;
using MessagePack;

namespace Replication.Rows;

/// <summary>The stored values of all rows but documents. The state row's version is also that of the layout of keys.</summary>
internal static class RowCodec
{
    private const int Version = 1;

    /// <summary>Characters kept of the texts in a rejection, which come from a peer.</summary>
    private const int RejectionText = 1000;

    /// <summary>A bare number, big-endian and without its leading zero bytes.</summary>
    public static byte[] Encode(long number)
    {
        Span<byte> bytes = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(bytes, number);
        return bytes[Math.Min((int)long.LeadingZeroCount(number) / 8, sizeof(long) - 1)..].ToArray();
    }

    public static long DecodeNumber(ReadOnlyMemory<byte> bytes)
    {
        var number = 0L;
        foreach (var part in bytes.Span)
        {
            number = (number << 8) | part;
        }

        return number;
    }

    public static byte[] Encode(DatabaseState state) => Packing.Pack(state, static (ref writer, value) =>
    {
        writer.WriteHeader(8, Version);
        writer.WriteGuid(value.Position.Epoch);
        writer.Write(value.Position.Commits);
        writer.Write(value.Epochs);
        writer.Write(value.LastSequence);
        writer.Write(value.Clock);
        writer.Write(value.LastNumber);
        writer.WriteArray(value.Sources, Packing.WriteGuid);
        writer.Write(value.Home);
    });

    public static DatabaseState DecodeState(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "database", Version, static (ref reader) => new DatabaseState(
        new LocalPosition(reader.ReadGuid(), reader.ReadInt64()),
        reader.ReadInt64(),
        reader.ReadInt64(),
        reader.ReadUInt64(),
        reader.ReadInt32(),
        reader.ReadArray(Packing.ReadGuid),
        reader.ReadText()));

    public static byte[] Encode(CollectionState collection) => Packing.Pack(collection, static (ref writer, value) =>
    {
        writer.WriteHeader(8, Version);
        writer.Write(value.Number);
        writer.Write(value.Name.Scope);
        writer.Write(value.Name.Name);
        writer.Write(value.Count);
        writer.Write(value.LastSequence);
        writer.Write(value.LastUnrouted);
        writer.WriteOptional(value.TimeToLive);
        writer.Write(value.SweptThrough);
    });

    public static CollectionState DecodeCollection(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "collection", Version, static (ref reader) =>
        new CollectionState(reader.ReadInt32(), CollectionName.Of(reader.ReadText(), reader.ReadText()), reader.ReadInt64(), reader.ReadInt64())
        {
            LastUnrouted = reader.ReadInt64(),
            TimeToLive = reader.ReadOptional(),
            SweptThrough = reader.ReadInt64(),
        });

    public static byte[] Encode(LinkState link) => Packing.Pack(link, static (ref writer, value) =>
    {
        writer.WriteHeader(8, Version);
        writer.Write(value.Number);
        writer.Write(value.LastWrite);
        writer.WriteArray(value.Doubted, static (ref MessagePackWriter inner, LinkState.Span span) =>
        {
            inner.WriteArrayHeader(2);
            inner.Write(span.After);
            inner.Write(span.Through);
        });
        writer.Write(value.PushRejections);
        writer.Write(value.PullRejections);
        writer.Write(value.Collection);
        writer.Write(value.PushedThrough);
        writer.Write(value.LastDiscarded);
    });

    public static LinkState DecodeLink(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "link", Version, static (ref reader) => new LinkState(
        reader.ReadInt32(),
        reader.ReadInt64(),
        reader.ReadArray(static (ref inner) =>
        {
            inner.ReadArrayHeader();
            return new LinkState.Span(inner.ReadInt64(), inner.ReadInt64());
        }),
        reader.ReadInt64(),
        reader.ReadInt64())
    { Collection = reader.ReadInt32(), PushedThrough = reader.ReadInt64(), LastDiscarded = reader.ReadInt64() });

    public static byte[] EncodeMark(long commit, RevisionId revision) => Packing.Pack((commit, revision), static (ref writer, value) =>
    {
        writer.WriteHeader(2, Version);
        writer.Write(value.commit);
        writer.Write(value.revision.Text);
    });

    public static (long Commit, RevisionId Revision) DecodeMark(ReadOnlyMemory<byte> bytes) =>
        Packing.Unpack(bytes, "remote mark", Version, static (ref reader) => (reader.ReadInt64(), RevisionId.Parse(reader.ReadText())));

    public static byte[] EncodeRejection(long commit, Rejection rejection) => Packing.Pack((commit, rejection), static (ref writer, value) =>
    {
        writer.WriteHeader(8, Version);
        writer.Write(value.commit);
        writer.Write(value.rejection.IsPush);
        writer.Write(Shorten(value.rejection.DocumentId));
        writer.Write(Shorten(value.rejection.Revision));
        writer.Write((int)value.rejection.Error.Domain);
        writer.Write(value.rejection.Error.Code);
        writer.Write(Shorten(value.rejection.Error.Message));
        ConflictCodec.Write(ref writer, value.rejection.Conflict);
    });

    public static (long Commit, Rejection Rejection) DecodeRejection(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "rejected revision", Version, static (ref reader) => (
        reader.ReadInt64(),
        new Rejection(reader.ReadBoolean(), reader.ReadText(), reader.ReadText(), new ReplicationException((ErrorDomain)reader.ReadInt32(), reader.ReadInt32(), reader.ReadText()))
        {
            Conflict = ConflictCodec.Read(ref reader),
        }));

    public static byte[] EncodeLegacyId(RevisionId id) => Packing.Pack(id, static (ref writer, value) =>
    {
        writer.WriteHeader(1, Version);
        writer.Write(value.Text);
    });

    public static RevisionId DecodeLegacyId(ReadOnlyMemory<byte> bytes) =>
        Packing.Unpack(bytes, "upgraded peer's tree id", Version, static (ref reader) => RevisionId.Parse(reader.ReadText()));

    public static byte[] Encode(PeerCheckpoint checkpoint) => Packing.Pack(checkpoint, static (ref writer, value) =>
    {
        writer.WriteHeader(4, Version);
        writer.Write(value.Generation);
        writer.Write(value.Json.Span);
        writer.Write(value.EmptyAt);
        writer.Write(value.Reached);
    });

    public static PeerCheckpoint DecodePeerCheckpoint(ReadOnlyMemory<byte> bytes) =>
        Packing.Unpack(bytes, "peer's checkpoint", Version, static (ref reader) => new PeerCheckpoint(reader.ReadInt64(), reader.ReadMemory())
        {
            EmptyAt = reader.ReadInt64(),
            Reached = reader.ReadInt64(),
        });

    public static byte[] Encode(Discards discards) => Packing.Pack(discards, static (ref writer, value) =>
    {
        writer.WriteHeader(3, Version);
        writer.Write(value.Through);
        writer.Write(value.At);
        writer.Write(value.Time);
    });

    public static Discards DecodeDiscards(ReadOnlyMemory<byte> bytes) =>
        Packing.Unpack(bytes, "record of discarded tombstones", Version, static (ref reader) => new Discards(reader.ReadInt64(), reader.ReadInt64()) { Time = reader.ReadUInt64() });

    private static string Shorten(string text) => text.Length <= RejectionText ? text : text[..RejectionText];
}
