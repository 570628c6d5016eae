using System.Text;
using MessagePack;

namespace Replication.Rows;

/// <summary>The rows of superseded revisions whose bodies are kept: a short list for each document, and a row for each body.</summary>
internal static class KeptRows
{
    private const int Version = 1;

    public static byte[] BodyKey(int collection, long number, RevisionId id) => [.. Keys.Of(RowKind.KeptBody, collection, number), .. Encoding.ASCII.GetBytes(id.Text)];

    public static byte[] EncodeBody(RevisionId id, DocumentBody body) => Packing.Pack(new RevisionNode(id, -1, Deleted: false, body), static (ref writer, node) =>
    {
        writer.WriteHeader(1, Version);
        DocumentRecordCodec.WriteNode(ref writer, node);
    });

    public static DocumentBody DecodeBody(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "kept revision", Version, static (ref reader) =>
        DocumentRecordCodec.ReadNode(ref reader).Body ?? throw new MessagePackSerializationException("It has no body."));

    public static byte[] EncodeList(KeptRevision[] kept) => Packing.Pack(kept, static (ref writer, list) =>
    {
        writer.WriteHeader(1, Version);
        writer.WriteArray(list, static (ref MessagePackWriter inner, KeptRevision revision) =>
        {
            inner.WriteArrayHeader(revision.Version is null ? 2 : 3);
            inner.Write(revision.Id.Text);
            inner.Write(revision.IsServed);
            if (revision.Version is { } version)
            {
                inner.WriteVersion(version);
            }
        });
    });

    public static KeptRevision[] DecodeList(ReadOnlyMemory<byte> bytes) => Packing.Unpack(bytes, "list of kept revisions", Version, static (ref reader) =>
        reader.ReadArray(static (ref inner) =>
        {
            var (hasVersion, id, isServed) = (inner.ReadArrayHeader() > 2, RevisionId.Parse(inner.ReadText()), inner.ReadBoolean());
            return new KeptRevision(id, hasVersion ? DocumentRecordCodec.ReadVersion(ref inner) : null, isServed);
        }));

    /// <summary>Every body of a collection that is stored outside its document's record: kept ancestors and unresolved conflicts. Their blobs are in use.</summary>
    public static IEnumerable<DocumentBody> BodiesApart(this DatabaseView view, int collection) =>
        view.All(RowKind.KeptBody, collection).Select(row => DecodeBody(row.Value)).Concat(
            from row in view.All(RowKind.Link, 0)
            let link = RowCodec.DecodeLink(row.Value)
            where link.Collection == collection && link.PullRejections > 0
            from rejection in view.Rejections(link, isPush: false)
            where rejection.Conflict is not null
            select rejection.Conflict!.Remote.Body);

    /// <summary>Whether the lists name exactly the bodies that are there, and only documents that are there.</summary>
    public static bool AreWhole(DatabaseView view, int collection)
    {
        var (owners, balance) = (new HashSet<long>(), 0L);
        foreach (var row in view.All(RowKind.KeptRevisions, collection))
        {
            var number = Keys.NumberIn(row.Key.Span);
            owners.Add(number);
            balance += DecodeList(row.Value).Sum(revision => HashOf(BodyKey(collection, number, revision.Id)));
        }

        if (owners.Count > 0)
        {
            owners.ExceptWith(view.Changes(collection, 0).Select(document => document.Number));
        }

        return owners.Count == 0 && balance == view.All(RowKind.KeptBody, collection).Sum(row => HashOf(row.Key.Span));
    }

    private static long HashOf(ReadOnlySpan<byte> key)
    {
        var hash = default(HashCode);
        hash.AddBytes(key);
        return hash.ToHashCode();
    }
}
