using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using Microsoft.Net.Http.Headers;
using Replication.Protocol;
using Replication.Storage;

namespace Replication.Gateway;

/// <summary>What the routes for documents share.</summary>
internal static class DocumentRequests
{
    public const string JsonType = "application/json";

    /// <summary>No compaction removes a blob that a request has stored or looked at, until that request ends.</summary>
    public static IBlobStore Blobs(this GatewayRequest request)
    {
        if (request.Context.Features.Get<IBlobLease>() is not { } lease)
        {
            request.Context.Features.Set(lease = request.Database.Database.Engine.Blobs.Lease());
            request.Context.Response.RegisterForDispose(lease);
        }

        return lease;
    }

    /// <summary>The document as it stands, and the caller's access at the same commit.</summary>
    public static (DocumentRecord? Document, UserAccess Access) FindDocument(this GatewayRequest request, string id)
    {
        DocumentId.Validate(id);
        using var view = request.Read();
        return (view.FindDocument(request.Keyspace.Number, id, ReadMode.Cached), request.Caller.AccessIn(view));
    }

    /// <summary>The revision that a write replaces: <c>rev</c>, or else <c>If-Match</c>.</summary>
    public static string? NamedRevision(this GatewayRequest request) =>
        request.Query("rev") ?? (request.Context.Request.Headers.IfMatch.ToString().Trim('"') is { Length: > 0 } tag ? tag : null);

    public static void SetETag(this GatewayRequest request, string tag) => request.Context.Response.Headers.ETag = $"\"{tag}\"";

    public static bool Accepts(this GatewayRequest request, string type) =>
        request.Context.Request.Headers.Accept.ToString() is var accepted
        && (accepted.Length == 0 || accepted.Contains(type, StringComparison.OrdinalIgnoreCase) || accepted.Contains("*/*", StringComparison.Ordinal));

    /// <summary>Refuses other types, which also keeps a form on another site from posting with a user's cookie.</summary>
    public static void RequireJson(string? contentType)
    {
        if (!string.IsNullOrEmpty(contentType)
            && !(MediaTypeHeaderValue.TryParse(contentType, out var type) && type.MediaType.Equals(JsonType, StringComparison.OrdinalIgnoreCase)))
        {
            throw ReplicationException.Http(415, $"The content type {Quoting.Quote(contentType)} is not taken here. Send {JsonType}.");
        }
    }

    public static Task<T> ReadJsonAsync<T>(this GatewayRequest request, Func<JsonElement, T> read)
    {
        RequireJson(request.Context.Request.ContentType);
        return request.ReadObjectAsync(read);
    }

    /// <summary>Null if the value is absent or null.</summary>
    public static List<string>? StringsOf(JsonElement value, string name) => value.ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null => null,
        JsonValueKind.Array when value.EnumerateArray().All(item => item.ValueKind == JsonValueKind.String) => [.. value.EnumerateArray().Select(item => JsonText.Unescape(JsonMarshal.GetRawUtf8Value(item)[1..^1]))],
        _ => throw HttpError.BadRequest($"{Quoting.Quote(name)} must be an array of strings."),
    };

    public static JsonElement.ArrayEnumerator DocsOf(JsonElement body) => JsonMembers.Find(body, "docs") is { ValueKind: JsonValueKind.Array } docs
        ? docs.EnumerateArray()
        : throw HttpError.BadRequest("The request needs an array named 'docs'.");

    /// <summary>Answers with pieces that are made as the client takes them. Each need only last until the next is asked for.</summary>
    public static async Task StreamAsync(this GatewayRequest request, string contentType, IEnumerable<ReadOnlyMemory<byte>> pieces)
    {
        await using var body = request.BeginReply(200, contentType);
        foreach (var piece in pieces)
        {
            request.Context.RequestAborted.ThrowIfCancellationRequested();
            body.Write(piece.Span);
            await body.SpillAsync();
        }

        await body.CompleteAsync();
    }

    public static Task ReplyWrittenAsync(this GatewayRequest request, int status, string id, string revision)
    {
        request.SetETag(revision);
        return request.ReplyObjectAsync(status, writer =>
        {
            writer.WriteString("id", id);
            writer.WriteBoolean("ok", true);
            writer.WriteString("rev", revision);
        });
    }

    /// <summary>Writes the failure of one row among many, under CouchDB's name for it.</summary>
    public static void WriteFailure(this Utf8JsonWriter writer, ReplicationException error, bool withReason = true)
    {
        var status = Faults.StatusOf(error);
        writer.WriteString("error", status switch
        {
            400 => "bad_request",
            401 => "unauthorized",
            403 => "forbidden",
            404 => "not_found",
            409 => "conflict",
            _ => status.ToString(CultureInfo.InvariantCulture),
        });
        writer.WriteGiven("reason", withReason ? error.Message : null);
        writer.WriteNumber("status", status);
    }

    /// <summary>Whether an error is about what was asked for. Any other must not pass for a missing document.</summary>
    public static bool IsAboutDocument(this ReplicationException error) => Faults.StatusOf(error) is 400 or 403 or 404;
}
