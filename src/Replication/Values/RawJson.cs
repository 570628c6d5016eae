using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Replication.Values;

/// <summary>Makes valid, compact JSON, and steps over JSON that is known to be so without checking it again.</summary>
internal static class RawJson
{
    private static readonly SearchValues<byte> Structure = SearchValues.Create("\"{}[]"u8);
    private static readonly SearchValues<char> Escaped = SearchValues.Create([.. Enumerable.Range(0, ' ').Select(code => (char)code), '"', '\\']);

    /// <summary>The offset after the value that starts at <paramref name="at"/>, inside an object or an array.</summary>
    public static int EndOfValue(ReadOnlySpan<byte> json, int at)
    {
        if (json[at] is not ((byte)'{' or (byte)'['))
        {
            return json[at] == '"' ? EndOfString(json, at, out _) : at + json[at..].IndexOfAny((byte)',', (byte)'}', (byte)']');
        }

        var depth = 0;
        do
        {
            at += json[at..].IndexOfAny(Structure);
            if (json[at] == '"')
            {
                at = EndOfString(json, at, out _);
            }
            else
            {
                depth += json[at++] is (byte)'{' or (byte)'[' ? 1 : -1;
            }
        }
        while (depth > 0);
        return at;
    }

    public static int EndOfString(ReadOnlySpan<byte> json, int at, out bool escaped)
    {
        escaped = false;
        for (at++; json[at += json[at..].IndexOfAny((byte)'"', (byte)'\\')] != '"'; at += 2)
        {
            escaped = true;
        }

        return at + 1;
    }

    /// <summary>A quoted key's text. Half of a surrogate pair is kept, or two keys could become one when their object is edited.</summary>
    public static string KeyOf(ReadOnlySpan<byte> quoted)
    {
        var text = Encoding.UTF8.GetString(quoted[1..^1]);
        return quoted.Contains((byte)'\\') ? Regex.Unescape(text) : text;
    }

    /// <summary>The JSON of a string, with no more escapes than JSON needs; null if it holds half of a surrogate pair.</summary>
    public static byte[]? Quote(string text)
    {
        text = text.AsSpan().ContainsAny(Escaped) ? Escape(text) : text;
        var json = new byte[Encoding.UTF8.GetByteCount(text) + 2];
        json[0] = json[^1] = (byte)'"';
        return Utf8.FromUtf16(text, json.AsSpan(1, json.Length - 2), out _, out _, replaceInvalidSequences: false) == OperationStatus.Done ? json : null;
    }

    /// <summary>Reads an app's JSON text, which must begin with <paramref name="lead"/>.</summary>
    public static Slot Parse(string json, char lead, Database? database = null)
    {
        ArgumentNullException.ThrowIfNull(json);
        var bytes = new byte[Encoding.UTF8.GetByteCount(json)];
        if (Utf8.FromUtf16(json, bytes, out _, out _, replaceInvalidSequences: false) != OperationStatus.Done)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, "The JSON text holds half of a surrogate pair.");
        }

        try
        {
            var slot = Parse(bytes, database);
            return slot.Lead == lead ? slot : throw new JsonException($"It must be a JSON {(lead == '{' ? "object" : "array")}.");
        }
        catch (JsonException error)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"The JSON text is not valid: {Quoting.Plain(error.Message)}", error);
        }
    }

    /// <summary>Makes a compact copy.</summary>
    /// <exception cref="JsonException">It is not one valid value, or is nested too deep.</exception>
    public static Slot Parse(ReadOnlySpan<byte> json, Database? database = null)
    {
        if (!Utf8.IsValid(json))
        {
            throw new JsonException("The text is not valid UTF-8.");
        }

        var reader = new Utf8JsonReader(json, JsonText.ReaderOptions);
        while (reader.Read())
        {
        }

        var compact = JsonText.Compact(json);
        return new Slot(compact, compact.Span[0] is (byte)'{' or (byte)'[' && Slot.MayHoldBlobs(json) ? new BlobOrigin(database) : null);
    }

    private static string Escape(string text)
    {
        var escaped = new StringBuilder(text.Length + 16);
        var rest = text.AsSpan();
        for (int next; (next = rest.IndexOfAny(Escaped)) >= 0; rest = rest[(next + 1)..])
        {
            escaped.Append(rest[..next]).Append(rest[next] switch
            {
                '"' => "\\\"",
                '\\' => "\\\\",
                '\n' => "\\n",
                '\r' => "\\r",
                '\t' => "\\t",
                var control => FormattableString.Invariant($"\\u{(int)control:x4}"),
            });
        }

        return escaped.Append(rest).ToString();
    }
}
