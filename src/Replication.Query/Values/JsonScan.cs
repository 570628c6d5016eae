using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;

namespace Replication.Querying;

/// <summary>Finds its way in JSON that is known to be valid and to have no white space.</summary>
internal static class JsonScan
{
    /// <summary>The place after the value that starts here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Skip(byte[] json, int at)
    {
        if (json[at] is not ((byte)'"' or (byte)'{' or (byte)'['))
        {
            while (at < json.Length && json[at] is not ((byte)',' or (byte)'}' or (byte)']'))
            {
                at++;
            }

            return at;
        }

        var depth = 0;
        do
        {
            if (json[at] == '"')
            {
                at = SkipString(json, at);
            }
            else
            {
                // A bracket differs from its brace in this one bit.
                var brace = json[at++] | 0x20;
                depth += brace == '{' ? 1 : brace == '}' ? -1 : 0;
            }
        }
        while (depth > 0);
        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SkipString(byte[] json, int at)
    {
        for (at++; ; at += 2)
        {
            at += json.AsSpan(at).IndexOfAny((byte)'"', (byte)'\\');
            if (json[at] == '"')
            {
                return at + 1;
            }
        }
    }

    /// <summary>Where the last value of that name starts in the object that starts here; zero if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int FindMember(byte[] json, int at, ReadOnlySpan<byte> name)
    {
        var found = 0;
        while (json[at] != '}' && json[at + 1] != '}')
        {
            var isWanted = Value.Read(json, at + 1, out var colon).Bytes.SequenceEqual(name);
            found = isWanted ? colon + 1 : found;
            at = Skip(json, colon + 1);
        }

        return found;
    }

    public static byte[] Unescape(ReadOnlySpan<byte> raw) => Encoding.UTF8.GetBytes(JsonText.Unescape(raw));

    /// <summary>Whether any text is a number just as JSON spells them.</summary>
    public static bool IsNumber(ReadOnlySpan<byte> text)
    {
        try
        {
            var reader = new Utf8JsonReader(text);
            return reader.Read() && reader.TokenType == JsonTokenType.Number && reader.ValueSpan.Length == text.Length;
        }
        catch (JsonException)
        {
            return false;
        }
    }
}
