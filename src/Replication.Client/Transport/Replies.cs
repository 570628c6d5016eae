using System.Buffers;
using System.Globalization;
using System.Net.Http.Headers;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Client;

/// <summary>A reply that has been read whole.</summary>
internal sealed record Reply(HttpResponseHeaders Headers, byte[] Body)
{
    public JsonElement Json => Replies.Parse(Body);

    public ulong Cas => ulong.Parse(Header("ETag").AsSpan().Trim("W/\""), CultureInfo.InvariantCulture);

    public string? Header(string name) => Headers.NonValidated.TryGetValues(name, out var values) ? values.ToString() : null;

    public long? Number(string name) => Header(name) is { } text ? long.Parse(text, CultureInfo.InvariantCulture) : null;
}

/// <summary>The JSON of requests and replies.</summary>
internal static class Replies
{
    /// <summary>Room for the deepest value that a query gives, within an envelope.</summary>
    public const int Depth = Limits.QueryValueDepth + 8;

    public static JsonElement Parse(ReadOnlySpan<byte> json) => JsonElement.Parse(json, new JsonDocumentOptions { MaxDepth = Depth });

    public static byte[] Raw(this JsonElement value) => JsonMarshal.GetRawUtf8Value(value).ToArray();

    public static ReadOnlyMemory<byte> Object(Action<Utf8JsonWriter> writeMembers)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer))
        {
            writer.WriteStartObject();
            writeMembers(writer);
            writer.WriteEndObject();
        }

        return buffer.WrittenMemory;
    }

    /// <summary>Writes a value of the app's. What a serializer gives is checked to be one JSON value, so that it cannot add to the request.</summary>
    public static void WriteValue(this Utf8JsonWriter writer, ITypeSerializer serializer, object? value)
    {
        var json = serializer.Encode(value).Span;
        try
        {
            json = json.StartsWith("\uFEFF"u8) ? json[3..] : json;
            _ = Parse(json);
        }
        catch (JsonException error)
        {
            throw new EncodingFailureException($"The serializer did not write one JSON value: {error.Message}", error);
        }

        writer.WriteRawValue(json, skipInputValidation: true);
    }

    /// <summary>The failure that a reply with an error's status stands for; null if it may have come from a proxy, or after a write.</summary>
    public static CouchbaseException? FailureOf(Call call, int status, byte[] body)
    {
        var (json, text) = (TryParse(body), System.Text.Encoding.UTF8.GetString(body));
        var reason = json is { } error ? ReasonOf(error) : null;
        return (json is { } coded ? Failures.Of(coded) : null) ?? call.Explain?.Invoke(status, reason ?? "") ?? status switch
        {
            401 or 403 => new AuthenticationFailureException(reason ?? "The server refused the credentials, or the user lacks a role."),
            404 or 405 or (>= 300 and < 400) => new ServiceNotAvailableException($"The address answered {status}, so it is not the manage port. That is 8091 unless the server was told otherwise."),
            413 => new ValueToolargeException(reason ?? "The request is too large."),
            429 => new TemporaryFailureException(reason ?? "The server has too many requests."),
            < 500 => new InvalidArgumentException(reason ?? Quoting.Plain(text)),
            500 => new InternalServerFailureException(reason ?? Quoting.Plain(text)),
            _ => null,
        };
    }

    /// <summary>The text of an error in any of the manage port's forms.</summary>
    private static string? ReasonOf(JsonElement error) => BlobFinder.StringOf(error, "reason") ?? BlobFinder.StringOf(error, "_")
        ?? (JsonMembers.Find(error, "permissions") is { ValueKind: JsonValueKind.Array } lacking ? $"The user has no role that gives {string.Join(", ", lacking.EnumerateArray())}."
            : JsonMembers.Find(error, "errors") is { ValueKind: JsonValueKind.Object } faults
                ? string.Join(' ', faults.EnumerateObject().Select(fault => fault.Name == "_" ? $"{fault.Value}" : $"{fault.Name}: {fault.Value}."))
            : null);

    private static JsonElement? TryParse(byte[] body)
    {
        try
        {
            return Parse(body) is { ValueKind: JsonValueKind.Object } json ? json : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
