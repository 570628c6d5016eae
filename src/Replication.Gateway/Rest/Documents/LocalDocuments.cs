using System.Text;

namespace Replication.Gateway;

/// <summary>Documents under <c>_local</c>, where clients keep checkpoints. They have no history, and are in no feed.</summary>
internal static class LocalDocuments
{
    public const string Prefix = "_local/";

    /// <summary>Under this, as in Sync Gateway, are the checkpoints of the peers that connect to <c>_blipsync</c>.</summary>
    private const string PeerPrefix = "checkpoint/";

    public static Task GetAsync(GatewayRequest request)
    {
        var stored = Find(request, request.Arguments[0]) ?? throw HttpError.NotFound("missing");
        var head = JsonPieces.Object(writer =>
        {
            writer.WriteString("_id", Prefix + request.Arguments[0]);
            writer.WriteString("_rev", stored.Revision);
        });
        return request.StreamAsync(DocumentRequests.JsonType, [JsonPieces.Join(head, DocumentBody.Parse(stored.Json, static (name, _) => IsMetadata(name)).Json)]);
    }

    public static async Task PutAsync(GatewayRequest request)
    {
        DocumentRequests.RequireJson(request.Context.Request.ContentType);
        var revision = await SaveAsync(request, request.Arguments[0], request.NamedRevision(), await request.ReadBodyAsync());
        await request.ReplyWrittenAsync(201, Prefix + request.Arguments[0], revision);
    }

    public static async Task DeleteAsync(GatewayRequest request)
    {
        await CommitAsync(request, request.Arguments[0], request.NamedRevision(), default);
        await request.ReplyAsync(200);
    }

    /// <summary>Gives the new revision.</summary>
    public static Task<string> SaveAsync(GatewayRequest request, string id, string? revision, ReadOnlyMemory<byte> json)
    {
        var isDeleted = false;
        var body = DocumentBody.Parse(json, (name, value) =>
        {
            revision = name == "_rev" && IncomingDocument.TextOf(name, value) is { Length: > 0 } own ? own : revision;
            isDeleted |= name == "_deleted" && value[0] == 't';
            return IsMetadata(name);
        });
        return body.Json.Length <= Limits.CheckpointBytes
            ? CommitAsync(request, id, revision, isDeleted ? default : body.Json)
            : throw ReplicationException.Http(413, $"A local document holds at most {Limits.CheckpointBytes} bytes.");
    }

    private static bool IsMetadata(string name) => name is "_id" or "_rev" or "_deleted" or "_revisions";

    private static async Task<string> CommitAsync(GatewayRequest request, string id, string? revision, ReadOnlyMemory<byte> json)
    {
        if ((revision is not null || json.IsEmpty) && Find(request, id) is null)
        {
            throw HttpError.NotFound("There is no such local document to replace.");
        }

        return (await request.Database.CommitAsync(new SavePeerCheckpoint(request.Keyspace.Number, ClientOf(id), revision, json))).CheckpointRevision ?? "0-0";
    }

    private static PeerCheckpoint? Find(GatewayRequest request, string id)
    {
        using var view = request.Read();
        return view.FindPeerCheckpoint(request.Keyspace.Number, ClientOf(id));
    }

    private static string ClientOf(string id)
    {
        var client = id.StartsWith(PeerPrefix, StringComparison.Ordinal) ? id[PeerPrefix.Length..] : Prefix + id;
        return id.Length > 0 && Encoding.UTF8.GetByteCount(client) <= Limits.CheckpointIdBytes
            ? client
            : throw HttpError.BadRequest($"The id of a local document has 1 to {Limits.CheckpointIdBytes - Prefix.Length} bytes.");
    }
}
