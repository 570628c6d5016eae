using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>
/// Gives back the digits of long numbers that have passed through a script: integers that it saw as strings, and fractions
/// that it rounded. A value that its documents also hold in the script's own form is told apart by its property's name.
/// </summary>
internal static class ExactNumbers
{
    private const int ShortestInexact = 16;

    /// <param name="json">What the script made.</param>
    /// <param name="sources">The documents that it was given, as they are stored.</param>
    public static ReadOnlyMemory<byte> Restore(byte[] json, params ReadOnlyMemory<byte>[] sources)
    {
        // For each form that a script sees, with and without its property: the stored spelling, or null if there are several.
        var spellings = new Dictionary<(string? Name, string Seen), string?>();
        foreach (var value in sources.SelectMany(source => ValuesIn(source.Span, ShortestInexact)))
        {
            foreach (var key in ((string?, string)[])[(value.Name, value.Seen), (null, value.Seen)])
            {
                spellings[key] = spellings.GetValueOrDefault(key, value.Text) == value.Text ? value.Text : null;
            }
        }

        var (output, copied) = (new ArrayBufferWriter<byte>(json.Length), 0);
        foreach (var value in ValuesIn(json, shortest: 1))
        {
            // A short number under another name is more likely to be the script's own.
            if (spellings.GetValueOrDefault((value.Name, value.Seen), value.Text.Length >= ShortestInexact ? spellings.GetValueOrDefault((null, value.Seen)) : null) is { } text)
            {
                output.Write(json.AsSpan(copied..value.Start));
                output.Write(Encoding.UTF8.GetBytes(text));
                copied = value.Start + value.Text.Length;
            }
        }

        output.Write(json.AsSpan(copied));
        return output.WrittenMemory;
    }

    /// <summary>The numbers of at least that length, and the strings of digits.</summary>
    private static List<Value> ValuesIn(ReadOnlySpan<byte> json, int shortest)
    {
        var (values, name) = (new List<Value>(), "");
        var reader = new Utf8JsonReader(json, JsonText.ReaderOptions);
        while (reader.Read())
        {
            var span = reader.ValueSpan;
            var start = (int)reader.TokenStartIndex;
            if (reader.TokenType == JsonTokenType.PropertyName)
            {
                name = JsonText.Unescape(span);
            }
            else if (reader.TokenType == JsonTokenType.String && span.Length >= ShortestInexact && !span[1..].ContainsAnyExceptInRange((byte)'0', (byte)'9') && Ascii.IsValid(span))
            {
                var text = $"\"{Encoding.ASCII.GetString(span)}\"";
                values.Add(new Value(name, start, text, text));
            }
            else if (reader.TokenType == JsonTokenType.Number && span.Length >= shortest)
            {
                var (text, shown) = (Encoding.ASCII.GetString(span), Encoding.ASCII.GetString(ExactIntegers.Quote(span)));
                values.Add(new Value(name, start, text, shown[0] == '"' ? shown : double.Parse(text, CultureInfo.InvariantCulture).ToString("R", CultureInfo.InvariantCulture)));
            }
        }

        return values;
    }

    /// <summary>A value's nearest property, its place, its spelling, and what a script sees of it.</summary>
    private readonly record struct Value(string Name, int Start, string Text, string Seen);
}
