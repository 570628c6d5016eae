using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Replication.Querying;

/// <summary>An instant in Unix milliseconds, and the minutes by which the clock that shows it is ahead of UTC.</summary>
internal readonly partial record struct Moment(long Millis, int Offset = 0)
{
    public const long Minute = 60_000;
    public const long Day = 24 * 60 * Minute;

    /// <summary>The start of the year 1 and of the year 10000.</summary>
    private const long First = -62_135_596_800_000;
    private const long End = 253_402_300_800_000;

    public bool IsValid => Millis is >= First and < End && Millis + (Offset * Minute) is >= First and < End;

    public DateTime Clock => At(Millis + (Offset * Minute));

    public DateTime Utc => At(Millis);

    /// <summary>Reads ISO 8601. A time with no zone is in UTC, so that it means the same on every replica.</summary>
    public static Moment? Parse(ReadOnlySpan<byte> text)
    {
        var (year, month, day) = (Digits(ref text, 4), Skip(ref text, "-"u8) ? Digits(ref text, 2) : -1, Skip(ref text, "-"u8) ? Digits(ref text, 2) : -1);
        if (year < 1 || month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
        {
            return null;
        }

        var (time, offset) = Skip(ref text, "T "u8) ? (Time(ref text), Zone(ref text)) : (0, 0);
        var millis = ((new DateTime(year, month, day) - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerMillisecond) + time - (offset * Minute);
        return text.IsEmpty && millis is { } known && new Moment(known, offset.GetValueOrDefault()) is { IsValid: true } moment ? moment : null;
    }

    /// <summary>
    /// Writes ISO 8601, or the parts that an example has: a date, a time, milliseconds and a zone. Milliseconds that are zero are
    /// left out. As in Couchbase Lite, an example that is not understood counts as none.
    /// </summary>
    public string Format(string? example)
    {
        var parts = example is { Length: > 0 } && Example().Match(example) is { Success: true } match ? match.Groups : null;
        var (text, clock) = (new StringBuilder(), Clock);
        text.Append(Has("date") ? clock.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture) : "");
        if (Has("time"))
        {
            text.Append(parts?["between"].Value ?? "T").Append(clock.ToString(Has("millis") && clock.Millisecond > 0 ? "HH:mm:ss.fff" : "HH:mm:ss", CultureInfo.InvariantCulture));
        }

        var (hours, minutes) = Math.DivRem(Math.Abs(Offset), 60);
        var zone = Offset == 0 ? "Z" : FormattableString.Invariant($"{(Offset < 0 ? '-' : '+')}{hours:00}{(parts?["colon"].Success == true ? ":" : "")}{minutes:00}");
        return text.Append(Has("zone") ? zone : "").ToString();

        bool Has(string part) => parts?[part].Success != false;
    }

    [GeneratedRegex(@"^(?<date>[0-9]{4}-[0-9]{2}-[0-9]{2}|YYYY-MM-DD|%F|%Y-%m-%d)?(?:(?(date)(?<between>[T ]))(?<time>[0-9]{2}:[0-9]{2}:[0-9]{2}|hh:mm:ss|%H:%M:%S|(?<millis>%T))"
        + @"(?<millis>\.(?:[0-9]{1,9}|s+|%s))?(?<zone>Z|%z|[+-][0-9]{4}|(?<colon>%Ez|TZD|[+-][0-9]{2}:[0-9]{2}))?)?\z")]
    private static partial Regex Example();

    private static DateTime At(long millis) => DateTime.UnixEpoch.AddTicks(millis * TimeSpan.TicksPerMillisecond);

    private static long? Time(ref ReadOnlySpan<byte> text)
    {
        var (hour, minute, second) = (Digits(ref text, 2), Skip(ref text, ":"u8) ? Digits(ref text, 2) : -1, Skip(ref text, ":"u8) ? Digits(ref text, 2) : 0);
        var (tenths, hasFraction, places) = (0, Skip(ref text, "."u8), 0);
        for (var scale = 1000; hasFraction && Digits(ref text, 1) is >= 0 and var digit; scale /= 10, places++)
        {
            tenths += digit * scale;
        }

        var millis = (((hour * 60) + minute) * Minute) + (second * 1000) + ((tenths + 5) / 10);
        return hour >= 0 && minute is >= 0 and < 60 && second is >= 0 and < 60 && millis <= Day && hasFraction == (places > 0) ? millis : null;
    }

    private static int? Zone(ref ReadOnlySpan<byte> text)
    {
        text = text.TrimStart((byte)' ');
        var sign = text.StartsWith((byte)'-') ? -1 : 1;
        if (Skip(ref text, "Zz"u8) || !Skip(ref text, "+-"u8))
        {
            return 0;
        }

        var (hours, minutes) = (Digits(ref text, 2), Skip(ref text, ":"u8) || !text.IsEmpty ? Digits(ref text, 2) : 0);
        return hours is >= 0 and < 24 && minutes is >= 0 and < 60 ? sign * ((hours * 60) + minutes) : null;
    }

    private static bool Skip(ref ReadOnlySpan<byte> text, ReadOnlySpan<byte> anyOf)
    {
        var isThere = !text.IsEmpty && anyOf.Contains(text[0]);
        text = isThere ? text[1..] : text;
        return isThere;
    }

    /// <summary>Passes exactly so many digits, or else gives -1.</summary>
    private static int Digits(ref ReadOnlySpan<byte> text, int count)
    {
        if (text.Length < count || text[..count].ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            return -1;
        }

        var number = int.Parse(text[..count], CultureInfo.InvariantCulture);
        text = text[count..];
        return number;
    }
}
