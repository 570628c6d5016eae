using System.Globalization;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Reads the ways in which an expiry can be given. Results are Unix milliseconds, or zero for never.</summary>
internal static class Expiry
{
    /// <summary>A number of seconds up to thirty days counts from now, and a larger one from 1970.</summary>
    private const double LongestDelay = 30 * 24 * 60 * 60;

    public static long? FromSeconds(double seconds, DateTimeOffset now) => seconds switch
    {
        0 => 0,
        > 0 and <= LongestDelay => now.ToUnixTimeMilliseconds() + (long)(seconds * 1000),
        > LongestDelay and <= uint.MaxValue => (long)seconds * 1000,
        _ => null,
    };

    /// <summary>A time that has passed is never zero, which would mean the opposite.</summary>
    public static long? FromTime(double milliseconds) => milliseconds <= DateTimeOffset.MaxValue.ToUnixTimeMilliseconds() ? (long)Math.Max(1, milliseconds) : null;

    public static long? FromText(string text, DateTimeOffset now) =>
        uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var seconds) ? FromSeconds(seconds, now)
        : text.Contains('T') && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? FromTime(time.ToUnixTimeMilliseconds())
        : null;

    /// <summary>Reads the value of <c>_exp</c>, on which the reader stands. Null if it is no expiry.</summary>
    public static long? FromJson(ref Utf8JsonReader value, DateTimeOffset now) => value.TokenType switch
    {
        JsonTokenType.Null => 0,
        JsonTokenType.Number when value.TryGetDouble(out var seconds) => FromSeconds(seconds, now),
        JsonTokenType.String => FromText(JsonText.Unescape(value.ValueSpan), now),
        _ => null,
    };

    /// <summary>The expiry that a body's own <c>_exp</c> gives, if any.</summary>
    public static long? Of(DocumentBody body, DateTimeOffset now) => TopLevel.TryFind(body.Json.Span, "_exp"u8, out var value) ? FromJson(ref value, now) : null;

    public static string ToText(long expiry) => DateTimeOffset.FromUnixTimeMilliseconds(expiry).ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);
}
