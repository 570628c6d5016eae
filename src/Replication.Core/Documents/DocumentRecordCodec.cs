using MessagePack;

namespace Replication.Core;

/// <summary>The stored form of a <see cref="DocumentRecord"/>. Decoded bodies share the bytes that they were read from.</summary>
internal static class DocumentRecordCodec
{
    private const int Version = 1;
    private const int Fields = 10;

    /// <summary>Those that follow only in a record that needs one of them.</summary>
    private const int RareFields = 5;

    public static byte[] Encode(DocumentRecord record) => Packing.Pack(record, Write);

    public static DocumentRecord Decode(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "document record", Version, Read);

    private static void Write(ref MessagePackWriter writer, DocumentRecord record)
    {
        var isRare = record.OtherCas != 0 || record.EndedByExpiry || record.Binary is not null || record.Lock is not null;
        writer.WriteHeader(isRare ? Fields + RareFields : Fields, Version);
        writer.Write(record.Id);
        writer.Write(record.Number);
        writer.Write(record.Sequence);
        writer.Write(record.Cas);
        writer.Write(record.RevisionCount);
        writer.WriteArray(record.Tree.Nodes.AsSpan(), WriteNode);
        writer.WriteOptional(record.Expiry);
        writer.Write(record.Flags);
        writer.WriteArray(record.Channels, WriteInterval);
        writer.Write(record.Xattrs.Span);
        if (isRare)
        {
            writer.Write(record.OtherCas);
            writer.Write(record.EndedByExpiry);
            writer.Write(record.Binary);
            writer.Write(record.Lock?.Cas ?? 0);
            writer.Write(record.Lock?.Until ?? 0);
        }
    }

    private static DocumentRecord Read(ref MessagePackReader reader)
    {
        var (id, number, sequence, cas, count) = (reader.ReadText(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadUInt64(), reader.ReadInt64());
        bool isRare;
        return new DocumentRecord(id, number, sequence, ReadTree(ref reader), cas, count)
        {
            Expiry = reader.ReadOptional(),
            Flags = reader.ReadUInt32(),
            Channels = reader.ReadArray(ReadInterval),
            Xattrs = reader.ReadMemory(),
            OtherCas = (isRare = !reader.End) ? reader.ReadUInt64() : 0,
            EndedByExpiry = isRare && reader.ReadBoolean(),
            Binary = isRare && !reader.TryReadNil() ? reader.ReadMemory().ToArray() : null,
            Lock = isRare && new DocumentLock(reader.ReadUInt64(), reader.ReadInt64()) is { Cas: > 0 } held ? held : null,
        };
    }

    public static void WriteVersion(this ref MessagePackWriter writer, DocumentVersion version)
    {
        writer.WriteArrayHeader(2);
        writer.Write(version.Time);
        writer.WriteGuid(version.Source);
    }

    public static DocumentVersion ReadVersion(ref MessagePackReader reader)
    {
        reader.ReadArrayHeader();
        return new DocumentVersion(reader.ReadUInt64(), reader.ReadGuid());
    }

    private static RevisionTree ReadTree(ref MessagePackReader reader)
    {
        var nodes = reader.ReadArray(ReadNode);
        for (var i = 0; i < nodes.Length; i++)
        {
            // A walk up a tree with a loop in it would never end.
            if (nodes[i].Parent < -1 || nodes[i].Parent >= i)
            {
                throw new MessagePackSerializationException("A revision does not come after its parent.");
            }
        }

        return new RevisionTree(nodes);
    }

    public static void WriteNode(ref MessagePackWriter writer, RevisionNode node)
    {
        writer.WriteArrayHeader(node.Body is null ? 4 : node.Body.Routing is null ? 6 : 8);
        writer.Write(node.Id.Text);
        writer.Write(node.Parent);
        writer.Write(node.Deleted);
        WriteVector(ref writer, node.Vector);
        if (node.Body is { } body)
        {
            writer.Write(body.Json.Span);
            writer.WriteArray(body.Blobs, WriteBlob);
        }

        if (node.Body?.Routing is { } routing)
        {
            writer.WriteArray(routing.Channels, static (ref MessagePackWriter inner, string channel) => inner.Write(channel));
            writer.WriteArray(routing.Grants, WriteGrant);
        }
    }

    public static RevisionNode ReadNode(ref MessagePackReader reader)
    {
        var fields = reader.ReadArrayHeader();
        var (id, parent, deleted) = (RevisionId.Parse(reader.ReadText()), reader.ReadInt32(), reader.ReadBoolean());
        var vector = ReadVector(ref reader);
        var body = fields <= 4 ? null : new DocumentBody(reader.ReadMemory(), reader.ReadArray(ReadBlob))
        {
            Routing = fields <= 6 ? null : new Routing(reader.ReadArray(Packing.ReadText), reader.ReadArray(ReadGrant)),
        };
        return new RevisionNode(id, parent, deleted, body) { Vector = vector };
    }

    /// <summary>Nil, a bare time, or an array.</summary>
    private static void WriteVector(ref MessagePackWriter writer, VersionVector? vector)
    {
        if (vector is null)
        {
            writer.WriteNil();
        }
        else if (vector.IsPlain)
        {
            writer.Write(vector.Current.Time);
        }
        else
        {
            writer.WriteArrayHeader(3);
            writer.WriteVersion(vector.Current);
            writer.WriteArray(vector.Merged, WriteVersion);
            writer.WriteArray(vector.Previous, WriteVersion);
        }
    }

    private static VersionVector? ReadVector(ref MessagePackReader reader)
    {
        if (reader.NextMessagePackType != MessagePackType.Array)
        {
            return reader.TryReadNil() ? null : VersionVector.At(reader.ReadUInt64());
        }

        reader.ReadArrayHeader();
        return new VersionVector(ReadVersion(ref reader), reader.ReadArray(ReadVersion), reader.ReadArray(ReadVersion));
    }

    private static void WriteGrant(ref MessagePackWriter writer, DocumentGrant grant)
    {
        writer.WriteArrayHeader(2);
        writer.Write(grant.Principal);
        Grant.Write(ref writer, grant.Grant);
    }

    private static DocumentGrant ReadGrant(ref MessagePackReader reader)
    {
        reader.ReadArrayHeader();
        return new DocumentGrant(reader.ReadText(), Grant.Read(ref reader));
    }

    private static void WriteBlob(ref MessagePackWriter writer, BlobReference blob)
    {
        writer.WriteArrayHeader(4);
        writer.Write(blob.Name);
        writer.Write(blob.Digest.ToHash());
        writer.Write(blob.ContentType);
        writer.Write(blob.IsAttachment);
    }

    private static BlobReference ReadBlob(ref MessagePackReader reader)
    {
        reader.ReadArrayHeader();
        return new BlobReference(reader.ReadText(), BlobDigest.FromHash(reader.ReadMemory().Span), reader.ReadString(), reader.ReadBoolean());
    }

    private static void WriteInterval(ref MessagePackWriter writer, ChannelInterval interval)
    {
        writer.WriteArrayHeader(interval.EndedBy is null ? 3 : 5);
        writer.Write(interval.Channel);
        writer.Write(interval.Start);
        writer.WriteOptional(interval.End);
        if (interval.EndedBy is { } revision)
        {
            writer.Write(revision.Text);
            writer.Write(interval.ByDeletion);
        }
    }

    private static ChannelInterval ReadInterval(ref MessagePackReader reader)
    {
        var hasEnding = reader.ReadArrayHeader() > 3;
        var interval = new ChannelInterval(reader.ReadText(), reader.ReadInt64(), reader.ReadOptional());
        return hasEnding ? interval with { EndedBy = RevisionId.Parse(reader.ReadText()), ByDeletion = reader.ReadBoolean() } : interval;
    }
}
