using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Reading revisions: one, a document's leaves, or many with <c>_bulk_get</c>.</summary>
internal static class DocumentReads
{
    public static Task GetAsync(GatewayRequest request)
    {
        var (options, (document, access)) = (ReadOptions.Of(request), request.FindDocument(request.Arguments[0]));
        if (request.Query("open_revs") is { } open)
        {
            var named = open == "all" ? (document ?? throw HttpError.NotFound("missing")).Tree.Leaves().Select(leaf => leaf.Id.Text) : request.List("open_revs") ?? [];
            return GetOpenAsync(request, access, document, named, options with { WithContent = true });
        }

        var shown = ShownRevision.Find(request, access, document, Latest(request, access, document, request.Query("rev"))[0]);
        request.SetETag(shown.Id.Text);
        if (request.Flag("replicator2"))
        {
            return request.StreamAsync(DocumentRequests.JsonType, [shown is { Body: null, Deleted: false } ? """{"_removed":true}"""u8.ToArray() : shown.Members(request.Blobs())]);
        }

        if (request.Flag("conflicts"))
        {
            options = options with { Conflicts = [.. ReadableLeaves(request, access, shown.Document).Where(leaf => !leaf.Deleted && leaf.Id != shown.Id).Select(leaf => leaf.Id.Text)] };
        }

        var reply = new RevisionReply(shown, options, request.Blobs());
        return request.Accepts("multipart/") && (reply.HasAttachments || !request.Accepts(DocumentRequests.JsonType)) ? reply.AsRelated().SendAsync(request)
            : request.Accepts(DocumentRequests.JsonType) ? request.StreamAsync(DocumentRequests.JsonType, reply.AsJson())
            : throw ReplicationException.Http(406, "A document is sent as application/json or multipart/related, and the request accepts neither.");
    }

    public static async Task BulkGetAsync(GatewayRequest request)
    {
        var wanted = await request.ReadJsonAsync(body => DocumentRequests.DocsOf(body.Clone()));
        var options = ReadOptions.Of(request);

        // A reply that is compressed as a whole gains nothing from compressed parts.
        options = options with { CompressParts = options.CompressParts && !request.Context.Request.Headers.AcceptEncoding.ToString().Contains("gzip", StringComparison.Ordinal) };
        var documents = new DocumentsAhead(request, [.. wanted.Select(item => BlobFinder.StringOf(item, "id") ?? "")]);
        await new MultipartReply("mixed", wanted.SelectMany((item, place) => PartsOf(request, item, options, () => documents.Find(place)))).SendAsync(request);
    }

    private static List<ReplyPart> PartsOf(GatewayRequest request, JsonElement item, ReadOptions options, Func<(DocumentRecord?, UserAccess)> find)
    {
        var (id, revision) = (BlobFinder.StringOf(item, "id") ?? "", BlobFinder.StringOf(item, "rev") is { Length: > 0 } named ? named : null);
        try
        {
            if (JsonMembers.Find(item, "rev").ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.String))
            {
                throw HttpError.BadRequest("'rev' must be a string.");
            }

            var own = options with
            {
                HistoryLength = !request.Flag("revs") || JsonMembers.Find(item, "revs_limit").ValueKind == JsonValueKind.Undefined ? options.HistoryLength
                    : JsonPieces.NumberOf(item, "revs_limit") is >= 0 and long limit ? limit
                    : throw HttpError.BadRequest("'revs_limit' must be a whole number that is not negative."),
                HistoryFrom = DocumentRequests.StringsOf(JsonMembers.Find(item, "revs_from"), "revs_from") ?? options.HistoryFrom,
                ContentSince = DocumentRequests.StringsOf(JsonMembers.Find(item, "atts_since"), "atts_since") ?? options.ContentSince,
            };
            var (document, access) = find();
            return Latest(request, access, document, revision).ConvertAll(each => new RevisionReply(ShownRevision.Find(request, access, document, each), own, request.Blobs()).AsPart());
        }
        catch (ReplicationException error) when (error.IsAboutDocument())
        {
            return
            [
                ReplyPart.Failure(JsonPieces.Object(writer =>
                {
                    writer.WriteString("id", id);
                    writer.WriteGiven("rev", revision);
                    writer.WriteFailure(error);
                })),
            ];
        }
    }

    private static Task GetOpenAsync(GatewayRequest request, UserAccess access, DocumentRecord? document, IEnumerable<string> named, ReadOptions options)
    {
        var revisions = named.SelectMany(revision => Latest(request, access, document, revision)).Distinct();
        return request.Accepts("multipart/")
            ? new MultipartReply("mixed", revisions.Select(revision => Find(revision)?.AsPart() ?? ReplyPart.Failure(Missing(revision)))).SendAsync(request)
            : request.StreamAsync(DocumentRequests.JsonType, revisions.SelectMany(Row).Prepend("["u8.ToArray()).Append("]"u8.ToArray()));

        static ReadOnlyMemory<byte> Missing(string? revision) => JsonPieces.Object(writer => writer.WriteString("missing", revision));

        IEnumerable<ReadOnlyMemory<byte>> Row(string? revision, int index) =>
            (Find(revision)?.AsJson().Prepend("{\"ok\":"u8.ToArray()).Append("}"u8.ToArray()) ?? [Missing(revision)]).Prepend(index > 0 ? ","u8.ToArray() : []);

        RevisionReply? Find(string? revision)
        {
            try
            {
                return new RevisionReply(ShownRevision.Find(request, access, document, revision), options, request.Blobs());
            }
            catch (ReplicationException error) when (error.IsAboutDocument())
            {
                return null;
            }
        }
    }

    /// <summary>
    /// With <c>latest</c>, the leaves that have replaced a revision. One that the reader may not have does not count: a client
    /// would store its empty stand-in, and never ask for it again after a grant.
    /// </summary>
    private static List<string?> Latest(GatewayRequest request, UserAccess access, DocumentRecord? document, string? revision) =>
        request.Flag("latest") && document is not null && RevisionId.TryParse(revision, out var id)
        && ReadableLeaves(request, access, document).Where(leaf => document.Tree.Lineage(leaf.Id).Contains(id)).Select(string? (leaf) => leaf.Id.Text).ToList() is [_, ..] leaves
            ? leaves
            : [revision];

    /// <summary>The best first.</summary>
    private static IEnumerable<Revision> ReadableLeaves(GatewayRequest request, UserAccess access, DocumentRecord document) =>
        document.Tree.Leaves().Where(leaf => access.CanRead(request.Keyspace.Number, leaf.Body)).OrderBy(leaf => leaf.Deleted).ThenByDescending(leaf => leaf.Id);
}
