using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Replication.Querying;

/// <summary>Regular expressions. In a query they have a time limit. An index cannot depend on the time, so there they run without backtracking.</summary>
internal static partial class PatternFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "REGEXP_CONTAINS" => Of(2, 2, (pattern, text, _) => Value.Of(pattern.IsMatch(text))),
        "REGEXP_LIKE" => Of(2, 2, (pattern, text, _) => Value.Of(pattern.IsMatch(text)), isWhole: true),
        "REGEXP_POSITION" => Of(2, 2, (pattern, text, _) =>
            Value.Of(pattern.Match(text) is { Success: true } match ? StringFunctions.CountCharacters(Encoding.UTF8.GetBytes(text[..match.Index])) : -1)),
        "REGEXP_REPLACE" => Of(3, 4, Replace),
        _ => null,
    };

    private static QueryFunction Of(int least, int most, Func<Regex, string, Value[], Value> apply, bool isWhole = false) => new(least, most, call =>
    {
        var literal = (call.Expr.Operands[1] as LiteralExpr)?.Value;
        var isForIndex = call.StableIf(literal is not null, "with a pattern that is not a literal").Compiler.IsForIndex;
        var fixedPattern = literal is { IsString: true } given ? Parse(given.Text, isWhole, isForIndex) : null;
        var latest = call.Compiler.PerRun(_ => new StrongBox<(Value Source, Regex Pattern)>());
        return call.Strict((context, values) =>
        {
            if (!values[0].IsString || !values[1].IsString)
            {
                return Value.Null;
            }

            ref var parsed = ref latest(context).Value;
            parsed = parsed.Source.Equals(values[1]) ? parsed : (values[1], fixedPattern ?? Parse(values[1].Text, isWhole, isForIndex));
            try
            {
                return apply(parsed.Pattern, values[0].Text, values);
            }
            catch (RegexMatchTimeoutException)
            {
                throw QueryErrors.Invalid($"The regular expression {Quoting.Quote(values[1].Text)} took over {Limits.PatternMilliseconds} ms on one value.");
            }
        });
    });

    public static Regex Parse(string pattern, bool isWhole, bool isForIndex)
    {
        var options = RegexOptions.CultureInvariant | (isForIndex ? RegexOptions.NonBacktracking : 0);
        var limit = isForIndex ? Regex.InfiniteMatchTimeout : TimeSpan.FromMilliseconds(Limits.PatternMilliseconds);
        try
        {
            // Parsed alone first, as "a)(b" would be valid within the group.
            var spelt = EscapeOrNamedClass().Replace(pattern, match => match.Groups[1].Success ? RangesOf(match.Groups[1].Value) : match.Value);
            var plain = new Regex(spelt, options, limit);
            return isWhole ? new Regex($@"\A(?:{spelt})\z", options, limit) : plain;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw QueryErrors.Invalid($"The regular expression {Quoting.Quote(pattern)} {(error is ArgumentException ? "is not valid" : "cannot be used in an index")}: {Quoting.Plain(error.Message)}");
        }
    }

    [GeneratedRegex(@"\\.|\[:([a-z]+):\]", RegexOptions.Singleline)]
    private static partial Regex EscapeOrNamedClass();

    /// <summary>Couchbase Lite has the classes of POSIX, which .NET would silently read as lists of letters.</summary>
    private static string RangesOf(string name) => name switch
    {
        "alpha" => "A-Za-z",
        "upper" => "A-Z",
        "lower" => "a-z",
        "digit" or "d" => "0-9",
        "xdigit" => "0-9A-Fa-f",
        "alnum" => "0-9A-Za-z",
        "w" => "0-9A-Za-z_",
        "space" or "s" => @"\x09-\x0D\x20",
        "blank" => @"\x09\x20",
        "punct" => @"\x21-\x2F\x3A-\x40\x5B-\x60\x7B-\x7E",
        "graph" => @"\x21-\x7E",
        "print" => @"\x20-\x7E",
        "cntrl" => @"\x00-\x1F\x7F",
        _ => throw new ArgumentException($"There is no class [:{name}:]."),
    };

    private static Value Replace(Regex pattern, string text, Value[] values)
    {
        if (!values[2].IsString || (values.Length > 3 && !values[3].IsNumber))
        {
            return Value.Null;
        }

        var (parts, added) = (Substitution().Split(values[2].Text), 0L);
        var most = values.Length > 3 ? (int)Math.Clamp(values[3].Integer, -1, int.MaxValue) : -1;
        return Value.Of(pattern.Replace(text, match => string.Concat(parts.Select((part, place) => Counted(place % 2 == 0 ? part : Expand(part, match, text)))), most));

        string Counted(string part)
        {
            // Even an empty part counts, so that the work has a bound too.
            ByteBuffer.Checked(added += Math.Max(1, part.Length));
            return part;
        }
    }

    /// <summary>ECMAScript's, as in Couchbase Lite, and a group by its name. Those of .NET fail on some texts, and grow without a bound.</summary>
    [GeneratedRegex(@"\$([$&`']|[0-9]{1,2}|\{\w+\})")]
    private static partial Regex Substitution();

    private static string Expand(string name, Match match, string text) => name switch
    {
        "$" => name,
        "&" => match.Value,
        "`" => text[..match.Index],
        "'" => text[(match.Index + match.Length)..],
        ['{', .. var group, _] => match.Groups[group].Value,
        _ => match.Groups[int.Parse(name, CultureInfo.InvariantCulture)].Value,
    };
}
