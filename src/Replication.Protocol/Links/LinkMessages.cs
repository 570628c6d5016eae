namespace Replication.Protocol;

/// <summary>The messages that a link between clusters adds to the protocol. Both ends are ours.</summary>
internal static class LinkMessages
{
    /// <summary>Lists ranks. The reply lists the places of those that would win.</summary>
    public const string Propose = "proposeVersions";

    /// <summary>A <c>rev</c> with the rest of the version. Its body is the extended attributes, and then the content.</summary>
    public const string Version = "version";

    /// <summary>The reply is a <see cref="BucketDescription"/>.</summary>
    public const string Describe = "describeBucket";

    /// <summary>Lists pairs of a collection and a checkpoint's id. The reply has each checkpoint, or null.</summary>
    public const string ReadCheckpoints = "readCheckpoints";

    /// <summary>Leaves room for every later change to count higher.</summary>
    private const long HighestNumber = long.MaxValue - (1L << 56);

    private static readonly ReceiverTerms Terms = new(Tuning.History, KnowsBlobs: true) { KeepsVectors = true };

    /// <summary>Set in the reply to a version that did not win.</summary>
    public static ReadOnlySpan<byte> Lost => "lost"u8;

    public static ReadOnlyMemory<byte> WriteProposals(IReadOnlyCollection<DocumentRecord> documents) => MessageJson.WriteList(documents, 128, static (writer, document) =>
    {
        var rank = VersionRank.Of(document);
        writer.WriteStartArray();
        writer.WriteStringValue(document.Id);
        writer.WriteNumberValue(rank.Cas);
        writer.WriteNumberValue(rank.RevisionCount);
        writer.WriteBooleanValue(rank.IsLive);
        writer.WriteNumberValue(rank.Expiry);
        writer.WriteNumberValue(rank.Flags);
        writer.WriteNumberValue(rank.Digest);
        writer.WriteStringValue(rank.Revision.Text);
        writer.WriteEndArray();
    });

    /// <exception cref="ReplicationException">The request is malformed.</exception>
    public static List<(string Id, VersionRank Rank)> ReadProposals(BlipMessage request) => MessageJson.ReadList(request, $"'{Propose}'", static row =>
        (row[0].Text(), new VersionRank(row[1].GetUInt64(), row[2].GetInt64(), row[3].GetBoolean(), row[4].GetInt64(), row[5].GetUInt32(), row[6].GetInt64(), RevisionId.Parse(row[7].Text()))));

    public static OutgoingMessage WriteVersion(CollectionChannel channel, DocumentRecord document, IBlobStore blobs)
    {
        var request = RevisionMessage.Write(channel.Request(Version), document, held: null, Terms, blobs)
            .With("cas"u8, (long)document.SharedCas).With("count"u8, document.RevisionCount).With("expired"u8, document.EndedByExpiry);
        _ = document.Expiry is { } expiry ? request.With("expiry"u8, Math.Max(1, expiry)) : null;
        _ = document.Flags != 0 ? request.With("flags"u8, document.Flags) : null;
        return document is { Xattrs.IsEmpty: true, Binary: null } ? request : request
            .With("xattrs"u8, document.Xattrs.Length)
            .With("binary"u8, document.Binary?.Length.ToString(System.Globalization.CultureInfo.InvariantCulture))
            .WithBody((byte[])[.. document.Xattrs.Span, .. document.Binary ?? [], .. request.Body.Span]);
    }

    /// <exception cref="ReplicationException">The version cannot be stored as it is.</exception>
    public static (string Id, LinkedVersion Version) ReadVersion(BlipMessage request)
    {
        var (properties, body) = (request.Properties, request.Body);
        var (xattrs, binary) = ((int)Number("xattrs"u8, body.Length), (int)Number("binary"u8, body.Length));
        var (id, revision) = xattrs + binary <= body.Length
            ? RevisionMessage.Read(xattrs + binary == 0 ? request : request.Rebuilt(body[(xattrs + binary)..]), metadata: null)
            : throw Faults.BadRequest("The version's body is shorter than its parts.");
        var content = !properties.Has("binary"u8) ? null
            : revision.Deleted ? DocumentExtras.CheckBinary(body.Slice(xattrs, binary).ToArray())
            : throw Faults.BadRequest("A document is either JSON or binary.");
        var extras = new DocumentExtras((uint)Number("flags"u8, uint.MaxValue), DocumentExtras.ParseXattrs(body[..xattrs]), content);
        var (cas, count, expiry) = (Number("cas"u8, HighestNumber), Number("count"u8, HighestNumber), Number("expiry"u8, DateTimeOffset.MaxValue.ToUnixTimeMilliseconds()));
        return cas > 0 && count > 0
            ? (id, new LinkedVersion(revision, (ulong)cas, count, expiry > 0 && (content is not null || !revision.Deleted) ? expiry : null, extras, properties.Flag("expired"u8)))
            : throw Faults.BadRequest("A version needs a CAS and a revision count.");

        long Number(ReadOnlySpan<byte> name, long most) => !properties.Has(name) ? 0
            : properties.Number(name) is { } number && number <= most ? number
            : throw Faults.BadRequest(FormattableString.Invariant($"The property '{System.Text.Encoding.UTF8.GetString(name)}' must be a number from 0 to {most}."));
    }
}
