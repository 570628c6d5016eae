using System.Text.Json;
using Replication.Storage;

namespace Replication.Gateway;

/// <summary>Single documents.</summary>
internal static class DocumentRoutes
{
    public static Route[] All =>
    [
        new(Ports.Both, "GET", "{keyspace}/{doc}", GetAsync),
        new(Ports.Both, "PUT", "{keyspace}/{doc}", async request => await WriteAsync(request, await request.ReadBodyAsync(), 201)),
        new(Ports.Both, "DELETE", "{keyspace}/{doc}", request => WriteAsync(request, """{"_deleted":true}"""u8.ToArray(), 200)),
    ];

    private static Task GetAsync(GatewayRequest request)
    {
        using var view = request.Read();
        var document = view.FindDocument(request.Keyspace.Number, request.Arguments[0], ReadMode.Cached);
        var shown = ShownRevision.Find(request, request.Caller.AccessIn(view), document, request.Query("rev"));
        return request.ReplyAsync(200, writer => shown.WriteTo(writer, request.Database.Database.Engine.Blobs));
    }

    private static async Task WriteAsync(GatewayRequest request, ReadOnlyMemory<byte> json, int status)
    {
        var (id, parent, deleted) = (request.Arguments[0], request.Query("rev"), false);
        DocumentId.Validate(id);
        var body = DocumentBody.Parse(json, (name, value) =>
        {
            parent ??= name == "_rev" ? JsonElement.Parse(value).ToString() : null;
            deleted |= name == "_deleted" && value.SequenceEqual("true"u8);
            return name is "_id" or "_rev" or "_deleted";
        });
        Revision? made = body.Blobs.Length == 0 ? null : throw HttpError.BadRequest("The document names blobs that the request does not bring.");
        var result = await request.Database.Writer.WriteAsync(request.Caller, [new AddRevision(request.Keyspace.Number, id, Build, MayBranch: true)]);
        await request.ReplyObjectAsync(result[0].Error is { } error ? throw error : status, writer =>
        {
            writer.WriteString("id", id);
            writer.WriteBoolean("ok", true);
            writer.WriteString("rev", made?.Id.Text);
        });

        Revision Build(DocumentRecord? current)
        {
            var leaf = parent is null ? (current?.Tree.Deleted == true ? current.Tree.Current : default(RevisionId?)) : RevisionId.Parse(parent);
            return made = (leaf is { } named ? current?.Tree.Find(named)?.Body is null : current is not null)
                ? throw HttpError.Conflict("Document revision conflict")
                : new Revision(RestRevisionId.Of(leaf, body, deleted), leaf is null ? [] : [leaf.Value], deleted, body);
        }
    }
}
