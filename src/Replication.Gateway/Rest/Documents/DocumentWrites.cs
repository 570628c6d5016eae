using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Writing documents, one or many. A reply means that the feeds have the write, so <c>roundtrip</c> always holds.</summary>
internal static class DocumentWrites
{
    public static async Task PutAsync(GatewayRequest request)
    {
        var (id, parent) = (request.Arguments[0], request.NamedRevision());
        DocumentId.Validate(id);
        var document = await MultipartUpload.ReadAsync(request);
        if (document.Id is not null && document.Id != id)
        {
            throw HttpError.BadRequest("The _id in the body is not the id in the path.");
        }

        var isNew = request.Flag("new_edits", otherwise: true);
        if (isNew && parent is not null && document.Revision is not null && parent != document.Revision)
        {
            throw HttpError.BadRequest("The _rev in the body is not the revision that the request names.");
        }

        document.Deleted = request.Flag("replicator2") && request.Flag("deleted") ? true : document.Deleted;
        await (isNew ? RestWrite.Child(request, id, parent ?? document.Revision, document) : RestWrite.Existing(request, id, document)).CommitAndReplyAsync(request, 201);
    }

    public static async Task PostAsync(GatewayRequest request)
    {
        var write = RestWrite.First(request, await MultipartUpload.ReadAsync(request));
        await write.CommitAsync(request);
        request.Context.Response.Headers.Location = Uri.EscapeDataString(write.Edit.Id);
        await request.ReplyWrittenAsync(200, write.Edit.Id, write.Revision);
    }

    public static Task DeleteAsync(GatewayRequest request) =>
        RestWrite.Child(request, request.Arguments[0], request.NamedRevision(), new IncomingDocument { Deleted = true }).CommitAndReplyAsync(request, 200);

    public static async Task BulkAsync(GatewayRequest request)
    {
        var (areNew, rows) = await request.ReadJsonAsync(body => (AreNew(body), DocumentRequests.DocsOf(body).Select(RowOf).ToList()));
        var (locals, documents) = (rows.FindAll(row => row.IsLocal), rows.FindAll(row => !row.IsLocal));
        var writes = new List<(Row Row, RestWrite Write)>();
        foreach (var row in documents)
        {
            try
            {
                var document = IncomingDocument.Parse(row.Json);
                writes.Add((row, !areNew ? RestWrite.Existing(request, row.Id ?? "", document)
                    : row.Id is null ? RestWrite.First(request, document)
                    : RestWrite.Child(request, row.Id, document.Revision, document)));
            }
            catch (ReplicationException error)
            {
                row.Error = error;
            }
        }

        var results = await request.Database.Writer.WriteAsync(request.Caller, writes.ConvertAll(each => each.Write.Edit));
        foreach (var ((row, write), result) in writes.Zip(results))
        {
            (row.Id, row.Revision, row.Error) = (result.Error is null ? write.Edit.Id : row.Id, write.Revision, result.Error);
        }

        // A checkpoint must not reach the disk before the documents that it vouches for.
        foreach (var row in locals)
        {
            try
            {
                row.Revision = await LocalDocuments.SaveAsync(request, row.Id![LocalDocuments.Prefix.Length..], null, row.Json);
            }
            catch (ReplicationException error)
            {
                row.Error = error;
            }
        }

        await request.ReplyAsync(201, writer => writer.WriteList(null, documents.Concat(locals), static (list, row) => list.WriteObject(null, row.WriteOutcome)));
    }

    private static bool AreNew(JsonElement body) => JsonMembers.Find(body, "new_edits").ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null or JsonValueKind.True => true,
        JsonValueKind.False => false,
        _ => throw HttpError.BadRequest("new_edits must be true or false."),
    };

    private static Row RowOf(JsonElement document) => document.ValueKind == JsonValueKind.Object
        ? new Row(JsonMarshal.GetRawUtf8Value(document).ToArray()) { Id = BlobFinder.StringOf(document, "_id") }
        : throw HttpError.BadRequest("Each of 'docs' must be a JSON object.");

    private sealed class Row(byte[] json)
    {
        public byte[] Json => json;

        public string? Id { get; set; }

        public string? Revision { get; set; }

        public ReplicationException? Error { get; set; }

        public bool IsLocal => Id?.StartsWith(LocalDocuments.Prefix, StringComparison.Ordinal) == true;

        public void WriteOutcome(Utf8JsonWriter writer)
        {
            writer.WriteGiven("id", Id);
            if (Error is null)
            {
                writer.WriteString("rev", Revision);
            }
            else
            {
                writer.WriteFailure(Error);
            }
        }
    }
}
