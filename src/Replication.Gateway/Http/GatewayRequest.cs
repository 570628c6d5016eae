using System.Globalization;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A request that has found its route, and the ways to read and answer it.</summary>
internal sealed class GatewayRequest(GatewayServer server, HttpContext context, Ports port, string[] arguments, CancellationToken stopping)
{
    /// <summary>Bytes of a body that is held in memory, after unpacking.</summary>
    public const int BodyBytes = 128 * 1024 * 1024;

    public GatewayServer Server => server;

    public HttpContext Context => context;

    public bool IsAdminPort => port == Ports.Admin;

    /// <summary>The decoded path segments that the route left open.</summary>
    public string[] Arguments => arguments;

    /// <summary>Cancelled when the server stops.</summary>
    public CancellationToken Stopping => stopping;

    /// <summary>Cancelled when a request that lasts must end, because the database went offline or changed under it.</summary>
    public CancellationToken Interrupted { get; set; }

    public GatewayDatabase Database { get => field ?? throw new InvalidOperationException("The route names no database."); set; }

    public Keyspace Keyspace { get => field ?? throw new InvalidOperationException("The route names no keyspace."); set; }

    public Caller Caller { get => field ?? throw new InvalidOperationException("The route is anonymous."); set; }

    /// <summary>On the manage port, who has signed in.</summary>
    public ManageUser User { get => field ?? throw new InvalidOperationException("The request is not on the manage port."); init; }

    public DatabaseView Read() => Database.Database.Read();

    /// <summary>A query parameter; null if it is absent or empty.</summary>
    public string? Query(string name) => context.Request.Query[name] is [{ Length: > 0 } value, ..] ? value : null;

    public bool Flag(string name, bool otherwise = false) => Query(name) is { } value ? value == "true" || (otherwise && value != "false") : otherwise;

    public long? Number(string name) => Query(name) is not { } text ? null
        : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw HttpError.BadRequest($"The parameter {name} must be a whole number that is not negative.");

    /// <summary>A query parameter that is a JSON array of strings.</summary>
    public List<string>? List(string name)
    {
        try
        {
            using var json = Query(name) is { } text ? JsonDocument.Parse(text) : null;
            return json?.RootElement.EnumerateArray().Select(item => item.GetString() ?? throw new JsonException()).ToList();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw HttpError.BadRequest($"The parameter {name} must be a JSON array of strings.");
        }
    }

    /// <summary>The body as a stream, unpacked if it came in gzip.</summary>
    public Stream OpenBody() => context.Request.Headers.ContentEncoding.ToString().ToUpperInvariant() switch
    {
        "" or "IDENTITY" => context.Request.Body,
        "GZIP" => GzipBody.Open(context.Request.Body),
        _ => throw ReplicationException.Http(415, "The only Content-Encoding that is understood is gzip."),
    };

    public async Task<ReadOnlyMemory<byte>> ReadBodyAsync()
    {
        var (input, body) = (OpenBody(), new System.Buffers.ArrayBufferWriter<byte>((int)Math.Clamp(context.Request.ContentLength + 1 ?? 0, 256, 1024 * 1024)));
        while (await input.ReadAsync(body.GetMemory(), context.RequestAborted) is > 0 and var read)
        {
            body.Advance(body.WrittenCount + read <= BodyBytes ? read : throw ReplicationException.Http(413, $"The request is larger than the limit of {BodyBytes} bytes."));
        }

        return body.WrittenMemory;
    }

    /// <summary>Reads a body that is a JSON object, and hands it to <paramref name="read"/>, which may assume its shape.</summary>
    /// <param name="read">Must keep no <see cref="JsonElement"/> that it has not cloned.</param>
    /// <param name="mayBeEmpty">Whether no body counts as an empty object.</param>
    public async Task<T> ReadObjectAsync<T>(Func<JsonElement, T> read, bool mayBeEmpty = false)
    {
        var body = await ReadBodyAsync();
        return ReadObject(body.IsEmpty && mayBeEmpty ? "{}"u8.ToArray() : body, read);
    }

    /// <inheritdoc cref="ReadObjectAsync"/>
    public static T ReadObject<T>(ReadOnlyMemory<byte> body, Func<JsonElement, T> read)
    {
        try
        {
            using var json = JsonDocument.Parse(body, new JsonDocumentOptions { MaxDepth = Limits.NestingDepth + 4 });
            return json.RootElement.ValueKind == JsonValueKind.Object ? read(json.RootElement) : throw HttpError.BadRequest("The request's body must be a JSON object.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or KeyNotFoundException)
        {
            throw HttpError.BadRequest($"The request's body is not the JSON that this route takes: {Quoting.Plain(error.Message)}");
        }
    }

    /// <summary>Begins a reply that is written piece by piece.</summary>
    public ResponseBody BeginReply(int status, string contentType = "application/json") => new(context, status, contentType, server.Options.CompressResponses);

    /// <summary>Answers with one JSON value.</summary>
    public async Task ReplyAsync(int status, Action<Utf8JsonWriter> writeValue)
    {
        await using var body = BeginReply(status);
        writeValue(body.Json);
        await body.CompleteAsync();
    }

    /// <summary>Answers with a JSON object.</summary>
    public Task ReplyObjectAsync(int status, Action<Utf8JsonWriter> writeMembers) => ReplyAsync(status, writer => writer.WriteObject(null, writeMembers));

    /// <summary>Answers with no body.</summary>
    public Task ReplyAsync(int status)
    {
        (context.Response.StatusCode, context.Response.ContentLength) = (status, 0);
        return Task.CompletedTask;
    }
}
