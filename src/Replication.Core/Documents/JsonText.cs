using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Replication.Core;

/// <summary>The settings with which all JSON is read and written.</summary>
internal static class JsonText
{
    public static JsonReaderOptions ReaderOptions => new() { MaxDepth = Limits.NestingDepth };

    public static JsonDocumentOptions DocumentOptions => new() { MaxDepth = Limits.NestingDepth };

    /// <summary>The output goes to peers and files, never into a page, so text needs no more than JSON's own escapes.</summary>
    public static JsonWriterOptions WriterOptions => new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static ReadOnlyMemory<byte> Write(Action<Utf8JsonWriter> write, int sizeHint = 256)
    {
        var output = new ArrayBufferWriter<byte>(Math.Max(sizeHint, 256));
        using (var writer = new Utf8JsonWriter(output, WriterOptions))
        {
            write(writer);
        }

        return output.WrittenMemory;
    }

    /// <summary>
    /// The text of a valid JSON string or name, given without its quotes. JSON may escape half of a surrogate pair, on which
    /// the framework's readers throw. Here it reads as U+FFFD.
    /// </summary>
    public static string Unescape(ReadOnlySpan<byte> raw)
    {
        // Every escape of JSON means the same in a pattern.
        var text = Encoding.UTF8.GetString(raw);
        return raw.Contains((byte)'\\') ? Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(Regex.Unescape(text))) : text;
    }

    /// <summary>Removes the white space between the tokens of valid JSON, and changes nothing else.</summary>
    public static ReadOnlyMemory<byte> Compact(ReadOnlySpan<byte> json)
    {
        var output = new byte[json.Length];
        var (length, inString) = (0, false);
        for (var i = 0; i < json.Length; i++)
        {
            if (inString || json[i] > ' ')
            {
                output[length++] = json[i];
            }

            if (json[i] == '\\')
            {
                output[length++] = json[++i];
            }
            else if (json[i] == '"')
            {
                inString = !inString;
            }
        }

        return output.AsMemory(0, length);
    }
}
