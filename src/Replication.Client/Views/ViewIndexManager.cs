using System.Text.Json;

namespace Replication.Client;

internal sealed class ViewIndexManager(Bucket bucket) : IViewIndexManager
{
    private const string Development = "dev_";

    public static string PathOf(Bucket bucket, string name, DesignDocumentNamespace space) =>
        $"{bucket.Path}/designs/{(space == DesignDocumentNamespace.Development ? Development : "")}{Addresses.Segment(Bare(name), "design document's name")}";

    public async Task<DesignDocument> GetDesignDocumentAsync(string designDocName, DesignDocumentNamespace @namespace, GetDesignDocumentOptions? options = null) =>
        Read((await SendAsync("get_design_document", HttpMethod.Get, PathOf(bucket, designDocName, @namespace), options).ConfigureAwait(false)).Json);

    public async Task<IEnumerable<DesignDocument>> GetAllDesignDocumentsAsync(DesignDocumentNamespace @namespace, GetAllDesignDocumentsOptions? options = null) =>
    [
        .. (await SendAsync("get_design_documents", HttpMethod.Get, $"{bucket.Path}/designs", options).ConfigureAwait(false)).Json.EnumerateArray()
            .Where(json => NameOf(json).StartsWith(Development, StringComparison.Ordinal) == (@namespace == DesignDocumentNamespace.Development)).Select(Read),
    ];

    public async Task UpsertDesignDocumentAsync(DesignDocument indexData, DesignDocumentNamespace @namespace, UpsertDesignDocumentOptions? options = null)
    {
        var body = Replies.Object(writer =>
        {
            writer.WriteStartObject("views");
            foreach (var (name, view) in indexData.Views)
            {
                writer.WriteStartObject(name);
                writer.WriteString("map", view.Map);
                if (!string.IsNullOrEmpty(view.Reduce))
                {
                    writer.WriteString("reduce", view.Reduce);
                }

                writer.WriteEndObject();
            }

            writer.WriteEndObject();
        });
        await SendAsync("upsert_design_document", HttpMethod.Put, PathOf(bucket, indexData.Name, @namespace), options, body).ConfigureAwait(false);
    }

    public async Task DropDesignDocumentAsync(string designDocName, DesignDocumentNamespace @namespace, DropDesignDocumentOptions? options = null) =>
        await SendAsync("drop_design_document", HttpMethod.Delete, PathOf(bucket, designDocName, @namespace), options).ConfigureAwait(false);

    public async Task PublishDesignDocumentAsync(string designDocName, PublishDesignDocumentOptions? options = null)
    {
        var draft = await SendAsync("get_design_document", HttpMethod.Get, PathOf(bucket, designDocName, DesignDocumentNamespace.Development), options).ConfigureAwait(false);
        await SendAsync("publish_design_document", HttpMethod.Put, PathOf(bucket, designDocName, DesignDocumentNamespace.Production), options, draft.Body).ConfigureAwait(false);
    }

    private static string Bare(string name) => name?.StartsWith(Development, StringComparison.Ordinal) == true ? name[Development.Length..] : name!;

    private static string NameOf(JsonElement json) => json.GetProperty("_id").GetString()!["_design/".Length..];

    private static DesignDocument Read(JsonElement json) => new()
    {
        Name = Bare(NameOf(json)),
        Views = JsonMembers.Find(json, "views") is not { ValueKind: JsonValueKind.Object } views ? [] : views.EnumerateObject().ToDictionary(
            view => view.Name, view => new View { Map = BlobFinder.StringOf(view.Value, "map") ?? "", Reduce = BlobFinder.StringOf(view.Value, "reduce") }),
    };

    private Task<Reply> SendAsync(string name, HttpMethod method, string path, OperationOptions? options, ReadOnlyMemory<byte> body = default) =>
        bucket.Dispatcher.SendAsync(new Call(name, method, path, options, bucket.Dispatcher.Options.ManagementTimeout) { Body = body });
}
