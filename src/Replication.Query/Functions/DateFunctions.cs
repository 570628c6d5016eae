namespace Replication.Querying;

/// <summary>Functions of times, as Unix milliseconds or as text. Anything outside the years 1 to 9999 is NULL.</summary>
internal static class DateFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "STR_TO_MILLIS" => QueryFunction.Of(value => AsMillis(OfText(value))),
        "STR_TO_UTC" => QueryFunction.Of(1, 2, values => AsText(In(OfText(values[0]), Value.Of(0)), values, 1)),
        "STR_TO_TZ" => Zoned(OfText),
        "MILLIS_TO_UTC" => QueryFunction.Of(1, 2, values => AsText(OfMillis(values[0]), values, 1)),
        "MILLIS_TO_TZ" => Zoned(OfMillis),
        "MILLIS_TO_STR" => new(1, 2, call => call.StableIf(false, "since it depends on the machine's time zone").Strict((_, values) => AsText(In(OfMillis(values[0]), TimeZoneInfo.Local), values, 1))),
        "DATE_ADD_STR" => QueryFunction.Of(3, 4, values => AsText(Add(OfText(values[0]), values[1], values[2]), values, 3)),
        "DATE_ADD_MILLIS" => QueryFunction.Of(3, 3, values => AsMillis(Add(OfMillis(values[0]), values[1], values[2]))),
        "DATE_DIFF_STR" => QueryFunction.Of(3, 3, values => Difference(OfText(values[0]), OfText(values[1]), values[2])),
        "DATE_DIFF_MILLIS" => QueryFunction.Of(3, 3, values => Difference(OfMillis(values[0]), OfMillis(values[1]), values[2])),
        _ => null,
    };

    private static QueryFunction Zoned(Func<Value, Moment?> read) => new(2, 3, call => call
        .StableIf(call.Expr.Operands[1] is LiteralExpr { Value.IsNumber: true }, "unless its zone is a literal number of minutes, since the rules of named zones change")
        .Strict((_, values) => AsText(In(read(values[0]), values[1]), values, 2)));

    private static Moment? Valid(Moment moment) => moment.IsValid ? moment : null;

    private static Moment? OfText(Value value) => value.IsString ? Moment.Parse(value.Bytes.TrimEnd((byte)' ')) : null;

    private static Moment? OfMillis(Value value) => value.IsNumber ? Valid(new Moment(value.Integer)) : null;

    private static Value AsMillis(Moment? moment) => moment is { } known ? Value.Of(known.Millis) : Value.Null;

    private static Value AsText(Moment? moment, Value[] values, int example) =>
        moment is { } known ? Value.Of(known.Format(example < values.Length && values[example].IsString ? values[example].Text : null)) : Value.Null;

    private static Moment? In(Moment? moment, Value zone) =>
        zone.IsNumber ? (moment is { } known && Math.Abs(zone.Real) < 24 * 60 ? Valid(known with { Offset = (int)zone.Integer }) : null)
        : zone.IsString && TimeZoneInfo.TryFindSystemTimeZoneById(zone.Text, out var named) ? In(moment, named)
        : null;

    private static Moment? In(Moment? moment, TimeZoneInfo zone) => moment is { } known ? Valid(known with { Offset = (int)zone.GetUtcOffset(known.Utc).TotalMinutes }) : null;

    /// <summary>A unit's length, in months or else in milliseconds.</summary>
    private static (int Months, long Millis) Unit(Value name) => (name.IsString ? name.Text.ToUpperInvariant() : "") switch
    {
        "MILLENNIUM" => (12_000, 0),
        "CENTURY" => (1200, 0),
        "DECADE" => (120, 0),
        "YEAR" => (12, 0),
        "QUARTER" => (3, 0),
        "MONTH" => (1, 0),
        "WEEK" => (0, 7 * Moment.Day),
        "DAY" => (0, Moment.Day),
        "HOUR" => (0, 60 * Moment.Minute),
        "MINUTE" => (0, Moment.Minute),
        "SECOND" => (0, 1000),
        "MILLISECOND" => (0, 1),
        _ => default,
    };

    /// <summary>A day that the new month does not have runs over into the next, as in Couchbase Lite.</summary>
    private static Moment? Add(Moment? moment, Value count, Value unit)
    {
        var (months, millis) = Unit(unit);
        if (moment is not { } start || !count.IsNumber || months + millis == 0 || Math.Abs(count.Real) * (months + millis) > 1e15)
        {
            return null;
        }

        var (clock, month) = (start.Clock, MonthOf(start.Clock) + (count.Integer * months));
        if (month is < 12 or >= 10_000 * 12)
        {
            return null;
        }

        var days = (new DateTime((int)(month / 12), (int)(month % 12) + 1, 1) - new DateTime(clock.Year, clock.Month, 1)).Days;
        return Valid(start with { Millis = start.Millis + (days * Moment.Day) + (count.Integer * millis) });
    }

    /// <summary>Counts the boundaries crossed in UTC. Weeks are whole sevens of days, and the units above a year are whole tens of years.</summary>
    private static Value Difference(Moment? later, Moment? earlier, Value unit)
    {
        var (months, millis) = Unit(unit);
        if (later?.Utc is not { } to || earlier?.Utc is not { } from || months + millis == 0)
        {
            return Value.Null;
        }

        var (length, step) = months > 0 ? (months, Math.Min(months, 12)) : (millis, Math.Min(millis, Moment.Day));
        return Value.Of((Steps(to) - Steps(from)) / (length / step));

        long Steps(DateTime time) => (months > 0 ? MonthOf(time) : time.Ticks / TimeSpan.TicksPerMillisecond) / step;
    }

    private static long MonthOf(DateTime time) => (time.Year * 12L) + time.Month - 1;
}
