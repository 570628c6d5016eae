using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Replication.Querying;

/// <summary>Turns a search box's text, such as <c>+city:oslo -"no pets" stars:&gt;=4 fjord~1^2</c>, into the query that it stands for.</summary>
internal static partial class QueryString
{
    /// <param name="text">The text.</param>
    /// <param name="hasTerms">Whether a field's analyzer leaves anything of some words. A clause of stop words is left out.</param>
    /// <exception cref="ReplicationException">It has a syntax error.</exception>
    public static JsonObject Parse(string text, Func<string, string, bool> hasTerms)
    {
        JsonArray must = [], should = [], mustNot = [];
        text = text.Trim();
        for (var (at, count) = (0, 0); at < text.Length && count <= SearchLimits.Clauses;)
        {
            var match = Clause().Match(text, at);
            at += match.Success ? match.Length : throw new ReplicationException(
                DatabaseError.InvalidParameter, $"The query string has a syntax error at {Quoting.Quote(text[at..])}. Put a backslash before a character that is meant as text.");
            var name = match.Groups["field"].Success ? Unescape(match.Groups["field"].Value) : SearchField.All;
            if (QueryOf(match.Groups, name, hasTerms) is { } query)
            {
                query["boost"] = NumberOf(match.Groups["boost"].Value);
                (match.Groups["sign"].Value switch { "+" => must, "-" => mustNot, _ => should }).Add((JsonNode)query);
                count++;
            }
        }

        return must.Count + should.Count + mustNot.Count == 0 ? new JsonObject { ["match_none"] = new JsonObject() }
            : new JsonObject { ["must"] = Group("conjuncts", must), ["should"] = Group("disjuncts", should), ["must_not"] = Group("disjuncts", mustNot) };

        static JsonObject? Group(string kind, JsonArray queries) => queries.Count == 0 ? null : new JsonObject { [kind] = queries };
    }

    private static JsonObject? QueryOf(GroupCollection parts, string name, Func<string, string, bool> hasTerms)
    {
        var (word, isQuoted, comparison) = (parts["word"].Value, parts["phrase"].Success, parts["comparison"].Value);
        var text = Unescape(isQuoted ? parts["phrase"].Value : word);
        if (comparison.Length > 0)
        {
            var bound = (comparison[0] == '>', NumberOf(text) is null) switch { (true, false) => "min", (false, false) => "max", (true, true) => "start", _ => "end" };
            return new JsonObject { ["field"] = name, [bound] = (JsonNode?)NumberOf(text) ?? text, [$"inclusive_{bound}"] = comparison.Length == 2 };
        }

        double? fuzziness = !parts["fuzziness"].Success ? null : NumberOf(parts["fuzziness"].Value) ?? 1;
        var kind = isQuoted ? "match_phrase" : parts["pattern"].Success ? "regexp" : fuzziness is null && Escaped().Replace(word, "").AsSpan().ContainsAny('*', '?') ? "wildcard" : "match";
        var query = new JsonObject { ["field"] = name, [kind] = kind == "regexp" ? parts["pattern"].Value : text };
        if (fuzziness is not null)
        {
            query["fuzziness"] = fuzziness;
        }

        return kind == "match" && NumberOf(text) is { } number
            ? new JsonObject { ["disjuncts"] = new JsonArray(query, new JsonObject { ["field"] = name, ["min"] = number, ["max"] = number, ["inclusive_max"] = true }) }
            : kind is "regexp" or "wildcard" || hasTerms(name, text) ? query : null;
    }

    private static double? NumberOf(string text) => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number) ? number : null;

    private static string Unescape(string text) => Escaped().Replace(text, "$1");

    [GeneratedRegex(@"\\(.)", RegexOptions.Singleline)]
    private static partial Regex Escaped();

    [GeneratedRegex(
        """\G(?>(?<sign>[+-])?)(?>(?<field>(?>(?:\\.|[^\s\\:"^~/])+)):\s*(?<comparison>[<>]=?)?)?"""
        + """(?:"(?<phrase>(?>(?:\\.|[^\\"])*))"|/(?<pattern>(?>(?:\\.|[^\\/])+))/|(?<word>(?>(?:\\.|[^\s\\:"^~])+)))"""
        + """(?:~(?<fuzziness>[0-9]?))?(?:\^(?<boost>[0-9]{1,9}(?:\.[0-9]+)?))?(?:\s+|\z)""",
        RegexOptions.Singleline)]
    private static partial Regex Clause();
}
