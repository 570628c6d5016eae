using MessagePack;

namespace Replication.Writing;

/// <summary>What the other processes that share a database are told of a commit: enough to wake the right readers, who then read the store.</summary>
/// <param name="LastSequence">The database's, after the commit.</param>
/// <param name="Touched">The topics of each collection.</param>
/// <param name="Effects">Its documents have no records.</param>
/// <param name="Purged">Those of the documents that it purged.</param>
internal sealed record CommitNews(long LastSequence, Dictionary<int, HashSet<string>> Touched, CommitEffects Effects, HashSet<(int Collection, string Id)> Purged)
{
    private const int Version = 1;

    public static byte[] Encode(long lastSequence, Dictionary<int, HashSet<string>> touched, CommitEffects effects) => Packing.Pack(effects, (ref writer, effects) =>
    {
        writer.WriteHeader(7, Version);
        writer.Write(lastSequence);
        writer.WriteMapHeader(touched.Count);
        foreach (var (collection, topics) in touched)
        {
            writer.Write(collection);
            writer.WriteArray(topics.ToArray(), static (ref MessagePackWriter inner, string topic) => inner.Write(topic));
        }

        writer.WriteArrayHeader(3 * effects.Documents.Count);
        foreach (var document in effects.Documents)
        {
            writer.Write(document.Collection);
            writer.Write(document.Id);
            writer.Write(document.IsPurge);
        }

        writer.WriteOptional(effects.DeletedCollection);
        writer.Write(effects.ChangesExpiry);
        writer.Write(effects.ChangesCatalog);
        writer.Write(effects.DiscardsTombstones);
    });

    /// <summary>Null if it cannot be read, as when a newer release wrote it. Every reader must then look.</summary>
    public static CommitNews? Decode(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            return Packing.Unpack(bytes, "commit's news", Version, Read);
        }
        catch (ReplicationException)
        {
            return null;
        }
    }

    private static CommitNews Read(ref MessagePackReader reader)
    {
        var (lastSequence, touched) = (reader.ReadInt64(), new Dictionary<int, HashSet<string>>());
        for (var count = reader.ReadMapHeader(); count > 0; count--)
        {
            touched[reader.ReadInt32()] = [.. reader.ReadArray(Packing.ReadText)];
        }

        var (documents, purged) = (new List<DocumentEvent>(), new HashSet<(int, string)>());
        for (var count = reader.ReadArrayHeader() / 3; count > 0; count--)
        {
            documents.Add(new DocumentEvent(reader.ReadInt32(), reader.ReadText(), Before: null, After: null));
            _ = reader.ReadBoolean() && purged.Add((documents[^1].Collection, documents[^1].Id));
        }

        var effects = new CommitEffects(documents, (int?)reader.ReadOptional(), reader.ReadBoolean(), reader.ReadBoolean()) { DiscardsTombstones = reader.ReadBoolean() };
        return new CommitNews(lastSequence, touched, effects, purged);
    }
}
