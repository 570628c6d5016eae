using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace Replication.Gateway;

/// <summary>One attachment of one document. Its content is never held whole.</summary>
internal static class AttachmentRoutes
{
    private const string UnknownType = "application/octet-stream";

    /// <summary>PouchDB leaves the slashes in a name unescaped, so a name may span this many segments of the path.</summary>
    private const int NameSegments = 12;

    public static IEnumerable<Route> All => Enumerable.Range(1, NameSegments)
        .Select(count => "{keyspace}/{doc}" + string.Concat(Enumerable.Repeat("/{name}", count)))
        .SelectMany<string, Route>(path => [new(Ports.Both, "GET", path, GetAsync), new(Ports.Both, "PUT", path, PutAsync), new(Ports.Both, "DELETE", path, DeleteAsync)]);

    private static string NameIn(GatewayRequest request) => string.Join('/', request.Arguments[1..]);

    private static async Task GetAsync(GatewayRequest request)
    {
        var ((document, access), blobs) = (request.FindDocument(request.Arguments[0]), request.Blobs());
        var shown = ShownRevision.Find(request, access, document, request.Query("rev"));
        var stub = AttachmentStub.In(shown.Members(blobs)).FindLast(each => each.Name == NameIn(request)) ?? throw Missing(request);
        if (request.Flag("meta"))
        {
            await request.ReplyObjectAsync(200, writer =>
            {
                stub.WriteDescription(writer);
                writer.WriteBoolean("stub", true);
                writer.WriteString("key", stub.Digest.Text);
            });
            return;
        }

        var (response, length) = (request.Context.Response, stub.LengthIn(blobs));
        var (start, end) = ChooseRange(request.Context, stub, length);
        response.ContentLength = end - start;
        Describe(request, stub);
        var position = 0L;
        foreach (var piece in HttpMethods.IsHead(request.Context.Request.Method) ? [] : stub.Read(blobs).TakeWhile(_ => position < end))
        {
            request.Context.RequestAborted.ThrowIfCancellationRequested();
            if (position + piece.Length > start)
            {
                await response.Body.WriteAsync(piece[(int)Math.Max(0, start - position)..(int)Math.Min(piece.Length, end - position)], request.Context.RequestAborted);
            }

            position += piece.Length;
        }
    }

    private static async Task PutAsync(GatewayRequest request)
    {
        var (id, name, parent) = (request.Arguments[0], NameIn(request), request.NamedRevision());

        // A write that is bound to fail is refused before its content is taken.
        var (document, access) = request.FindDocument(id);
        if (parent is null && document?.Tree.Deleted == false)
        {
            ShownRevision.Find(request, access, document, null);
        }

        Replaced(request, access, document, RestWrite.LeafOf(document, parent));
        var digest = await AttachmentStub.StoreAsync(request, request.OpenBody());
        var given = JsonElement.Parse(JsonPieces.Object(writer => writer.WriteString("content_type", request.Context.Request.ContentType is { Length: > 0 } type ? type : UnknownType)).Span);
        await RewriteAsync(request, 201, (stubs, generation) => [.. stubs.Where(stub => stub.Name != name), AttachmentStub.Describe(name, given, digest, generation, request.Blobs())]);
    }

    private static Task DeleteAsync(GatewayRequest request)
    {
        var (name, (document, access)) = (NameIn(request), request.FindDocument(request.Arguments[0]));
        if (request.NamedRevision() is null)
        {
            ShownRevision.Find(request, access, document, null);
        }

        var body = Replaced(request, access, document ?? throw HttpError.NotFound("missing"), RestWrite.LeafOf(document, request.NamedRevision()));
        return Array.Find(body.Blobs, blob => blob.Name == name && blob.IsAttachment) is not null ? RewriteAsync(request, 200, (stubs, _) => stubs.FindAll(stub => stub.Name != name))
            : Array.Exists(body.Blobs, blob => blob.Name == name) ? throw HttpError.BadRequest($"{Quoting.Quote(name)} stands for a blob object. Take that out of the document's body.")
            : throw Missing(request);
    }

    private static ReplicationException Missing(GatewayRequest request) => HttpError.NotFound($"The revision has no attachment named {Quoting.Quote(NameIn(request))}.");

    /// <summary>Writes the named revision again with other attachments. The document keeps its expiry.</summary>
    private static Task RewriteAsync(GatewayRequest request, int status, Func<List<AttachmentStub>, long, List<AttachmentStub>> change)
    {
        var (document, access) = request.FindDocument(request.Arguments[0]);
        var rest = new IncomingDocument { Expiry = document?.Tree.Deleted == false ? document.Expiry : null };
        return RestWrite.Child(request, request.Arguments[0], request.NamedRevision(), rest, (current, leaf) =>
        {
            var json = Replaced(request, access, current, leaf).Json;
            return AttachmentStub.Attach(AttachmentStub.Without(json), change(AttachmentStub.In(json), (leaf?.Generation ?? 0) + 1));
        }).CommitAndReplyAsync(request, status);
    }

    /// <summary>The body that is carried over into the new revision, which the writer must therefore be able to read.</summary>
    private static DocumentBody Replaced(GatewayRequest request, UserAccess access, DocumentRecord? document, RevisionId? leaf) =>
        leaf is not { } id || (ShownRevision.Find(request, access, document, id.Text) is var shown && shown.Deleted)
            ? DocumentBody.Empty
            : shown.Body ?? throw HttpError.Forbidden("forbidden");

    /// <summary>Sets the status. A header that is malformed or has several ranges gets the whole content, as HTTP allows.</summary>
    private static (long Start, long End) ChooseRange(HttpContext context, AttachmentStub stub, long length)
    {
        var (asked, response) = (context.Request.Headers, context.Response);
        response.Headers.AcceptRanges = "bytes";
        if (!RangeHeaderValue.TryParse(asked.Range.ToString(), out var header) || header.Unit != "bytes" || header.Ranges.Count != 1
            || (asked.IfRange.Count > 0 && asked.IfRange != $"\"{stub.Digest}\""))
        {
            return (0, length);
        }

        var range = header.Ranges.Single();
        var (start, end) = range.From is { } from ? (from, Math.Min(range.To ?? length, length - 1) + 1) : (Math.Max(0, length - (range.To ?? 0)), length);
        if (start >= end)
        {
            response.Headers.ContentRange = new ContentRangeHeaderValue(length).ToString();
            throw ReplicationException.Http(416, $"The range lies outside the attachment, which has {length} bytes.");
        }

        if (end - start < length)
        {
            (response.StatusCode, response.Headers.ContentRange) = (206, new ContentRangeHeaderValue(start, end - 1, length).ToString());
        }

        return (start, end);
    }

    private static void Describe(GatewayRequest request, AttachmentStub stub)
    {
        var (headers, type) = (request.Context.Response.Headers, AttachmentStub.FitsHeader(stub.ContentType) ? stub.ContentType : null);
        request.SetETag(stub.Digest.Text);
        headers.ContentType = type ?? UnknownType;
        if (request.IsAdminPort || (MayRun(type) && !ServesInsecureTypes(request.Database.Setup.Config)))
        {
            headers.ContentDisposition = "attachment";
        }

        if (AttachmentStub.FitsHeader(stub.Encoding))
        {
            var isDeclared = request.Flag("content_encoding", otherwise: true);
            headers[isDeclared ? HeaderNames.ContentEncoding : "X-Content-Encoding"] = stub.Encoding;
            headers.ContentType = isDeclared ? headers.ContentType : "application/gzip";
        }
    }

    private static bool ServesInsecureTypes(DatabaseConfig config) => config.ToJson()["serve_insecure_attachment_types"] is JsonValue value && value.GetValueKind() == JsonValueKind.True;

    /// <summary>Whether a browser might run scripts in it. Any XML can hold XHTML, and of a list of types a browser takes the last.</summary>
    private static bool MayRun(string? type) => type is null || type.Contains(',') || !MediaTypeHeaderValue.TryParse(type, out var parsed)
        || parsed.MediaType.ToString().ToUpperInvariant() is var name
        && (name is "TEXT/HTML" or "TEXT/XSL" || name.EndsWith("/XML", StringComparison.Ordinal) || name.EndsWith("+XML", StringComparison.Ordinal) || name.StartsWith("MULTIPART/", StringComparison.Ordinal));
}
