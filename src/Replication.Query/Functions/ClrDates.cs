using System.Buffers;
using System.Buffers.Text;
using System.Globalization;
using System.Text.Json;

namespace Replication.Querying;

/// <summary>Dates and spans of time as System.Text.Json writes them, to the tick. Nothing depends on the machine's time zone: a date with none is in UTC.</summary>
internal static class ClrDates
{
    private const int DateLength = 10;
    private const int MostLength = 48;

    private static readonly SearchValues<byte> Characters = SearchValues.Create("0123456789-+:.TZ"u8);

    /// <summary>The arguments are a date, the name of a member, and its argument if it takes one.</summary>
    public static Value Apply(Value[] values)
    {
        if (!values[0].IsString || !TryRead(values[0].Bytes, out var moment, out var zoneAt))
        {
            return Value.Null;
        }

        if (values[1].Bytes.SequenceEqual("UtcTicks"u8) || values[1].Bytes.SequenceEqual("Ticks"u8))
        {
            return Value.Of(values[1].Bytes[0] == 'U' ? moment.UtcTicks : moment.Ticks);
        }

        try
        {
            var zone = values[0].Text[zoneAt..];
            return values.Length == 2 ? Member(values[1].Text, moment, zone) : values[2].IsNumber && Add(values[1].Text, moment.DateTime, values[2]) is { } sum ? Write(sum, zone) : Value.Null;
        }
        catch (ArgumentOutOfRangeException)
        {
            return Value.Null;
        }
    }

    /// <summary>The ticks of a span's text, or the text of so many ticks.</summary>
    public static Value Span(Value value) =>
        value.Kind == ValueKind.Integer ? Value.Of(TimeSpan.FromTicks(value.Integer).ToString("c"))
        : value.IsString && Utf8Parser.TryParse(value.Bytes, out TimeSpan span, out var used, 'c') && used == value.Bytes.Length ? Value.Of(span.Ticks)
        : Value.Null;

    private static bool TryRead(ReadOnlySpan<byte> text, out DateTimeOffset moment, out int zoneAt)
    {
        (moment, zoneAt) = (default, text.Length);
        if (text.Length is < DateLength or > MostLength || text.ContainsAnyExcept(Characters))
        {
            return false;
        }

        var found = text[DateLength..].IndexOfAny("Z+-"u8);
        zoneAt = found < 0 ? text.Length : DateLength + found;
        var end = found >= 0 ? "\""u8 : text.Length == DateLength ? "T00:00Z\""u8 : "Z\""u8;
        Span<byte> json = stackalloc byte[1 + text.Length + end.Length];
        json[0] = (byte)'"';
        text.CopyTo(json[1..]);
        end.CopyTo(json[(1 + text.Length)..]);
        var reader = new Utf8JsonReader(json);
        return reader.Read() && reader.TryGetDateTimeOffset(out moment);
    }

    private static Value Write(DateTime clock, string zone) => Value.Of(clock.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture) + zone);

    private static Value Member(string name, DateTimeOffset moment, string zone) => name switch
    {
        "Year" => Value.Of(moment.Year),
        "Month" => Value.Of(moment.Month),
        "Day" => Value.Of(moment.Day),
        "Hour" => Value.Of(moment.Hour),
        "Minute" => Value.Of(moment.Minute),
        "Second" => Value.Of(moment.Second),
        "Millisecond" => Value.Of(moment.Millisecond),
        "DayOfWeek" => Value.Of((int)moment.DayOfWeek),
        "DayOfYear" => Value.Of(moment.DayOfYear),
        "DayNumber" => Value.Of(moment.Ticks / TimeSpan.TicksPerDay),
        "ToUnixTimeSeconds" => Value.Of(moment.ToUnixTimeSeconds()),
        "ToUnixTimeMilliseconds" => Value.Of(moment.ToUnixTimeMilliseconds()),
        "TimeOfDay" => Span(Value.Of(moment.TimeOfDay.Ticks)),
        "Offset" => Span(Value.Of(moment.Offset.Ticks)),
        "Date" => Write(moment.Date, zone == "Z" ? zone : ""),
        "DateTime" => Write(moment.DateTime, ""),
        "UtcDateTime" => Write(moment.UtcDateTime, "Z"),
        "DateOnly" => Value.Of(moment.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)),
        _ => Value.Null,
    };

    private static DateTime? Add(string name, DateTime clock, Value amount) => name switch
    {
        "AddYears" => clock.AddYears(int.CreateSaturating(amount.Integer)),
        "AddMonths" => clock.AddMonths(int.CreateSaturating(amount.Integer)),
        "AddDays" => clock.AddDays(amount.Real),
        "AddHours" => clock.AddHours(amount.Real),
        "AddMinutes" => clock.AddMinutes(amount.Real),
        "AddSeconds" => clock.AddSeconds(amount.Real),
        "AddMilliseconds" => clock.AddMilliseconds(amount.Real),
        "AddTicks" => clock.AddTicks(amount.Integer),
        _ => null,
    };
}
