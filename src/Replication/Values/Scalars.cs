using System.Globalization;
using System.Numerics;
using System.Text.Json;

namespace Replication.Values;

/// <summary>The conversions behind every typed getter. None throws: a value of another kind gives the type's default.</summary>
internal static class Scalars
{
    private static CultureInfo Invariant => CultureInfo.InvariantCulture;

    public static string? AsString(this Slot value) => value.Lead == '"' ? JsonText.Unescape(value.Json.Span[1..^1]) : null;

    public static bool AsBoolean(this Slot value)
    {
        if (!value.IsNumber)
        {
            return value.Exists && value.Lead is not ('n' or 'f');
        }

        var text = value.Json.Span;
        return (text.IndexOfAny("eE"u8) is >= 0 and var exponent ? text[..exponent] : text).ContainsAnyInRange((byte)'1', (byte)'9');
    }

    public static int AsInt(this Slot value) => int.CreateSaturating(value.AsLong());

    public static long AsLong(this Slot value) =>
        value.IsNumber && long.TryParse(value.Json.Span, NumberStyles.AllowLeadingSign, Invariant, out var whole) ? whole : long.CreateSaturating(value.AsDecimal());

    public static float AsFloat(this Slot value) => value.AsFloating<float>();

    public static double AsDouble(this Slot value) => value.AsFloating<double>();

    public static decimal AsDecimal(this Slot value) => value.Lead switch
    {
        't' => 1,
        _ when !value.IsNumber => 0,
        _ when decimal.TryParse(value.Json.Span, NumberStyles.Float, Invariant, out var number) => number,
        _ => decimal.CreateSaturating(value.AsDouble()),
    };

    public static DateTimeOffset AsDate(this Slot value)
    {
        // The reader throws on an escaped half of a surrogate pair, so it gets the text with such escapes resolved.
        if (value.AsString() is not { Length: >= 10 and <= 48 } text)
        {
            return DateTimeOffset.MinValue;
        }

        var reader = new Utf8JsonReader(RawJson.Quote(text));
        reader.Read();
        if (text.AsSpan(10).ContainsAny('Z', '+', '-'))
        {
            return reader.TryGetDateTimeOffset(out var moment) ? moment : DateTimeOffset.MinValue;
        }

        // Without an offset the reader would take the machine's time zone.
        return reader.TryGetDateTime(out var time) ? new DateTimeOffset(time.Ticks, TimeSpan.Zero) : DateTimeOffset.MinValue;
    }

    /// <summary>The natural .NET form of an opened value.</summary>
    public static object? AsObject(this Slot value) => value.Lead switch
    {
        '"' => value.AsString(),
        't' or 'f' => value.Lead == 't',
        _ when !value.IsNumber => value.Live,
        _ when value.Json.Span.ContainsAny(".eE"u8) => value.AsDouble(),
        _ when long.TryParse(value.Json.Span, NumberStyles.AllowLeadingSign, Invariant, out var whole) => whole,
        _ when ulong.TryParse(value.Json.Span, NumberStyles.None, Invariant, out var large) => large,
        _ => BigInteger.Parse(value.ToJson(), NumberStyles.AllowLeadingSign, Invariant),
    };

    private static T AsFloating<T>(this Slot value)
        where T : IFloatingPoint<T> =>
        value.IsNumber ? T.Parse(value.Json.Span, NumberStyles.Float, Invariant) : value.Lead == 't' ? T.One : T.Zero;
}
