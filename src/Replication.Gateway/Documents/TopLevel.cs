using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Finds one member of a valid, compact body without parsing more of it than need be.</summary>
internal static class TopLevel
{
    /// <summary>Leaves <paramref name="value"/> on the first token of the first member of that name.</summary>
    public static bool TryFind(ReadOnlySpan<byte> json, ReadOnlySpan<byte> name, out Utf8JsonReader value)
    {
        value = new Utf8JsonReader(json, JsonText.ReaderOptions);
        if (json.IndexOf(name) < 0 && json.IndexOf("\\u00"u8) < 0)
        {
            return false;
        }

        for (value.Read(); value.Read() && value.TokenType == JsonTokenType.PropertyName; value.Skip())
        {
            var isFound = value.ValueIsEscaped ? JsonText.Unescape(value.ValueSpan) == JsonText.Unescape(name) : value.ValueSpan.SequenceEqual(name);
            value.Read();
            if (isFound)
            {
                return true;
            }
        }

        return false;
    }
}
