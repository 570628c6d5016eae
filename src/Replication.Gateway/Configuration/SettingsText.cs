using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>Settings that were read from a file or a request, and the line of each.</summary>
internal sealed class SettingsText
{
    private static readonly Encoding Utf8 = new UTF8Encoding(true, throwOnInvalidBytes: true);
    private static readonly Encoding Utf16 = new UnicodeEncoding(bigEndian: false, true, throwOnInvalidBytes: true);
    private static readonly Encoding Utf16BigEndian = new UnicodeEncoding(bigEndian: true, true, throwOnInvalidBytes: true);
    private static readonly Encoding[] Marked = [Utf8, new UTF32Encoding(false, true, true), new UTF32Encoding(true, true, true), Utf16, Utf16BigEndian];

    private readonly Dictionary<string, int> _lines = new(StringComparer.OrdinalIgnoreCase);
    private readonly byte[] _json;
    private (int Offset, int Line) _reached = (0, 1);
    private string _lastPath = "";

    /// <param name="bytes">The text.</param>
    /// <param name="variables">Looks up an environment variable; null leaves dollar signs alone.</param>
    /// <exception cref="ReplicationException">It is not an object in the notation of settings (400).</exception>
    public SettingsText(ReadOnlySpan<byte> bytes, Func<string, string?>? variables)
    {
        _json = Encoding.UTF8.GetBytes(new RelaxedJson(Decode(bytes), variables).ToJson());
        var reader = new Utf8JsonReader(_json, new JsonReaderOptions { AllowTrailingCommas = true, MaxDepth = 32 });
        try
        {
            Root = _json.AsSpan().Trim(" \t\n"u8) is [(byte)'{', ..] && reader.Read() ? ReadObject(ref reader, "") : throw Fault(1, "The settings must be a JSON object, in braces.");
            reader.Read();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            var place = _lastPath.Length == 0 ? "" : $" at or after {Quoting.Quote(_lastPath)}";
            throw Fault((int?)(error as JsonException)?.LineNumber + 1 ?? _reached.Line, $"The JSON is malformed{place}: {Complaint(error)}");
        }
    }

    public JsonObject Root { get; }

    public static ReplicationException Fault(int line, string reason) => HttpError.BadRequest(FormattableString.Invariant($"Line {line}: {reason}"));

    /// <summary>Reads UTF-8, UTF-16 or UTF-32, and makes every line end a line feed.</summary>
    /// <exception cref="ReplicationException">It is in none of them (400).</exception>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var encoding = bytes switch { [not 0, 0, ..] => Utf16, [0, not 0, ..] => Utf16BigEndian, _ => Utf8 };
        foreach (var marked in Marked)
        {
            if (bytes.StartsWith(marked.Preamble))
            {
                encoding = marked;
                break;
            }
        }

        try
        {
            return encoding.GetString(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        }
        catch (DecoderFallbackException error)
        {
            throw Fault(bytes[..Math.Clamp(error.Index, 0, bytes.Length)].Count((byte)'\n') + 1, "The text is not valid UTF-8. Save it as UTF-8.");
        }
    }

    /// <summary>The line of a setting, or else of the nearest one around it.</summary>
    public int LineOf(string path) => _lines.TryGetValue(path, out var line) ? line : path.LastIndexOf('.') is > 0 and var dot ? LineOf(path[..dot]) : 1;

    /// <summary>For a wrong literal the parser quotes the text from there on, which may hold a password.</summary>
    private static string Complaint(Exception error) => error.Message.Contains("is an invalid JSON literal", StringComparison.Ordinal)
        ? "A value without quotes must be a number, true, false or null."
        : Quoting.Plain(error.Message.Split(" LineNumber:")[0]);

    private JsonObject ReadObject(ref Utf8JsonReader reader, string path)
    {
        var members = new JsonObject();
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var offset = (int)reader.TokenStartIndex;
            _reached = (offset, _reached.Line + _json.AsSpan(_reached.Offset..offset).Count((byte)'\n'));
            var key = reader.GetString()!;
            _lines[_lastPath = SettingCheck.Join(path, key)] = _reached.Line;
            if (members.ContainsKey(key))
            {
                throw Fault(_reached.Line, $"The setting {Quoting.Quote(_lastPath)} is given twice.");
            }

            reader.Read();
            members[key] = ReadValue(ref reader, _lastPath);
        }

        return members;
    }

    private JsonNode? ReadValue(ref Utf8JsonReader reader, string path)
    {
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                return ReadObject(ref reader, path);
            case JsonTokenType.StartArray:
                var items = new JsonArray();
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    items.Add(ReadValue(ref reader, path));
                }

                return items;
            case JsonTokenType.String:
                return reader.GetString();
            default:
                return JsonNode.Parse(ref reader);
        }
    }
}
