using System.Runtime.InteropServices;
using System.Text.Json;
using Scores = System.Collections.Generic.Dictionary<long, double>;

namespace Replication.Querying;

/// <summary>Runs the queries of one search, in Couchbase Server's JSON, against the index. Each gives its documents with their scores.</summary>
internal sealed class SearchClauses(SearchSource source)
{
    private static readonly string[] Kinds =
    [
        "conjuncts", "disjuncts", "must", "should", "must_not", "query", "match", "match_phrase", "terms", "term", "prefix", "wildcard", "regexp", "min", "max", "start", "end",
        "bool", "distance", "top_left", "polygon_points", "ids", "match_all", "match_none",
    ];

    private int _clauses;
    private int _negations;

    /// <summary>The terms that were found, but for those that only exclude documents.</summary>
    public HashSet<(string Field, string Term)> Met { get; } = [];

    /// <exception cref="ReplicationException">The query is not valid.</exception>
    public Scores Run(SearchJson query)
    {
        Spend(query, 1);
        var found = Array.Find(Kinds, query.Has) switch
        {
            "conjuncts" => Combine(query.Only("conjuncts", "boost"), "conjuncts", least: null),
            "disjuncts" => Combine(query.Only("disjuncts", "min", "boost"), "disjuncts", query.Whole("min", 0, query.Items("disjuncts").Length) ?? 0),
            "must" or "should" or "must_not" => Boolean(query.Only("must", "should", "must_not", "boost")),
            "query" => Run(new SearchJson(JsonSerializer.SerializeToElement(QueryString.Parse(query.Only("query", "boost").NeededText("query"), HasTerms)), "query")),
            "match" => Match(Leaf(query, "match", "analyzer", "fuzziness", "prefix_length", "operator")),
            "match_phrase" => Words(Leaf(query, "match_phrase", "analyzer")).Phrase(Tokens(query, "match_phrase")),
            "terms" => Words(Leaf(query, "terms")).Phrase(Spent(query, [.. query.Texts("terms").Select((term, place) => new AnalyzedWord(term, place, 0, 0))])),
            "term" => Fuzzy(Leaf(query, "term", "fuzziness", "prefix_length"))(query.NeededText("term")),
            "prefix" => Words(Leaf(query, "prefix")).Prefix(query.NeededText("prefix")),
            "wildcard" => Words(Leaf(query, "wildcard")).Wildcard(query.NeededText("wildcard")),
            "regexp" => Words(Leaf(query, "regexp")).Pattern(query.NeededText("regexp")),
            "min" or "max" when query.Raw(query.Has("min") ? "min" : "max").ValueKind == JsonValueKind.String => Range(query, SearchKind.Text, "min", "max", query.Text),
            "min" or "max" => Range(query, SearchKind.Number, "min", "max", bound => TextOf(query.Number(bound))),
            "start" or "end" => Range(query, SearchKind.Date, "start", "end", bound => TextOf(query.Date(bound))),
            "bool" => Having(SearchTerms.Of(FieldOf(Leaf(query, "bool")), SearchKind.Boolean, SearchTerms.TextOf(query.Flag("bool") == true ? 1 : 0))),
            "distance" => Around(Leaf(query, "distance", "location")),
            "top_left" => InBox(Leaf(query, "top_left", "bottom_right")),
            "polygon_points" => InPolygon(Leaf(query, "polygon_points")),
            "ids" => source.WithIds(query.Only("ids", "boost").Texts("ids")),
            "match_all" => Constant(query, "match_all", source.All()),
            "match_none" => Constant(query, "match_none", []),
            _ => throw query.Fault($"is no query that is supported. It must have one of {string.Join(", ", Kinds)}"),
        };
        return Boosted(found, query.Boost());
    }

    /// <summary>Finds the k nearest vectors, by comparing all of a field's.</summary>
    public Scores Nearest(SearchJson query)
    {
        Spend(query.Only("field", "vector", "vector_base64", "k", "boost", "filter"), 1);
        var name = query.NeededText("field");
        var vectors = source.Mapping.Find(name) is { Kind: SearchKind.Vector, IsIndexed: true } known ? known : throw query.Fault($"names {Quoting.Quote(name)}, which is no vector field of the index");
        var (sought, count) = (new float[vectors.Dimensions], query.Whole("k", 1, SearchLimits.Window) ?? 3);
        var given = query.Has("vector") != query.Has("vector_base64") ? query.Raw(query.Has("vector") ? "vector" : "vector_base64") : throw query.Fault("needs either a vector or a vector_base64");
        _ = VectorValues.Read(SearchJson.ValueOf(given), sought, vectors.Metric) is { } fault ? throw query.Fault($"has a vector that {fault}") : 0;
        var (allowed, found, term) = (query.Has("filter") ? Unmarked(query.Child("filter")) : null, new Scores(), SearchTerms.Of(name, SearchKind.Vector, ""));
        source.Scan(term, Postings.End(term), null, (_, document, places) =>
        {
            for (var rest = MemoryMarshal.Cast<byte, float>(places); !rest.IsEmpty && allowed?.ContainsKey(document) != false; rest = rest[sought.Length..])
            {
                var vector = rest[..sought.Length];
                var score = vectors.Metric switch
                {
                    VectorMetric.Dot => VectorKernels.Dot(sought, vector),
                    VectorMetric.Cosine => 1 - VectorKernels.Distance(VectorMetric.Cosine, sought, vector),
                    _ => 1 / (1.0 + VectorKernels.SquaredDistance(sought, vector)),
                };
                found[document] = Math.Max(score, found.GetValueOrDefault(document, double.MinValue));
            }
        });
        return Boosted(found.OrderByDescending(each => each.Value).ThenBy(each => each.Key).Take(count).ToDictionary(), query.Boost());
    }

    /// <summary>The documents that enough of the parts have, each with the sum of its scores. If it scales, by the share of the parts that have it.</summary>
    public static Scores Sum(IEnumerable<Scores> parts, int least, bool scales)
    {
        var (sums, count) = (new Dictionary<long, (double Score, int Count)>(), 0);
        foreach (var part in parts)
        {
            count++;
            foreach (var (document, score) in part)
            {
                ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(sums, document, out _);
                sum = (sum.Score + score, sum.Count + 1);
            }
        }

        return sums.Where(each => each.Value.Count >= least).ToDictionary(each => each.Key, each => each.Value.Score * (scales ? (double)each.Value.Count / count : 1));
    }

    /// <summary>Scores are held within what JSON can say, however boosts are nested.</summary>
    private static Scores Boosted(Scores found, double boost) => boost == 1 ? found : found.ToDictionary(each => each.Key, each => Math.Clamp(each.Value * boost, -1e100, 1e100));

    private static SearchJson Leaf(SearchJson query, params string[] members) => query.Only([.. members, "field", "boost"]);

    private static Scores Constant(SearchJson query, string kind, Scores found)
    {
        query.Only(kind, "boost").Child(kind).Only();
        return found;
    }

    private static string FieldOf(SearchJson query) => (query.Word("field") ?? SearchField.All) is var name && SearchTerms.Fits(name) ? name : throw query.Needs("field", $"at most {SearchLimits.NameBytes} bytes");

    private static string? TextOf(double? number) => number is { } known ? SearchTerms.TextOf(known) : null;

    private void Spend(SearchJson query, int clauses) =>
        _clauses = _clauses + clauses <= SearchLimits.Clauses ? _clauses + clauses : throw query.Fault($"takes the search beyond {SearchLimits.Clauses} queries and words");

    private List<AnalyzedWord> Spent(SearchJson query, List<AnalyzedWord> tokens)
    {
        Spend(query, Math.Max(0, tokens.Count - 1));
        return tokens;
    }

    private WordSearch Words(SearchJson query) => new(source, FieldOf(query), _negations == 0 ? Met : null);

    private bool HasTerms(string name, string text) => source.Analyzers.Analyze(source.Mapping.AnalyzerOf(name), Value.Of(text).Bytes).Count > 0;

    private List<AnalyzedWord> Tokens(SearchJson query, string member) =>
        Spent(query, source.Analyzers.Analyze(Analyzers.NamedIn(query, "analyzer") ?? source.Mapping.AnalyzerOf(FieldOf(query)), Value.Of(query.NeededText(member)).Bytes));

    private Func<string, Scores> Fuzzy(SearchJson query)
    {
        var (words, fuzziness, prefixLength) = (Words(query), query.Whole("fuzziness", 0, 2) ?? 0, query.Whole("prefix_length", 0, int.MaxValue) ?? 0);
        return term => words.Term(term, fuzziness, prefixLength);
    }

    private Scores Match(SearchJson query)
    {
        var terms = Tokens(query, "match").ConvertAll(token => token.Term);
        return Sum(terms.Select(Fuzzy(query)), query.Choice("operator", "or", "and") == "and" ? terms.Count : 1, scales: true);
    }

    private Scores Combine(SearchJson query, string member, int? least) =>
        query.Children(member) is { Length: > 0 } parts ? Sum(parts.Select(Run), least ?? parts.Length, scales: true) : throw query.Needs(member, "at least one query");

    private Scores Unmarked(SearchJson query)
    {
        _negations++;
        var found = Run(query);
        _negations--;
        return found;
    }

    /// <summary>Beside what must match, what should only adds to the score, unless it has a min.</summary>
    private Scores Boolean(SearchJson query)
    {
        var (must, should) = (query.Has("must") ? Run(query.Child("must")) : null, query.Has("should") ? Run(query.Child("should")) : null);
        var found = must is null || should is null ? must ?? should ?? source.All()
            : query.Child("should") is var wishes && wishes.Has("disjuncts") && wishes.Number("min") > 0 ? Sum([must, should], 2, scales: false)
            : must.ToDictionary(each => each.Key, each => each.Value + should.GetValueOrDefault(each.Key));
        foreach (var document in (query.Has("must_not") ? Unmarked(query.Child("must_not")) : []).Keys)
        {
            found.Remove(document);
        }

        return found;
    }

    private Scores Having(byte[] term) => source.Having(term, Postings.End(term));

    private Scores Range(SearchJson query, SearchKind kind, string low, string high, Func<string, string?> read)
    {
        var name = FieldOf(Leaf(query, low, high, $"inclusive_{low}", $"inclusive_{high}"));
        var (first, last) = (SearchTerms.Of(name, kind, read(low) ?? ""), SearchTerms.Of(name, kind, read(high) ?? ""));
        var start = query.Has(low) && query.Flag($"inclusive_{low}") == false ? Postings.End(first) : first;
        var end = !query.Has(high) ? Postings.End(last, isPrefix: true) : query.Flag($"inclusive_{high}") == true ? Postings.End(last) : last;
        return kind == SearchKind.Text ? Words(query).Best(start, end, _ => 1) : source.Having(start, end);
    }

    private Scores Around(SearchJson query)
    {
        var (centre, metres) = (query.Point("location"), GeoPoint.MetresOf(query.NeededText("distance")) ?? throw query.Needs("distance", "a length such as 10km or 3mi"));
        var degrees = (metres / GeoPoint.MetresPerDegree) + 1e-9;
        return InBand(query, centre.Latitude - degrees, centre.Latitude + degrees, point => point.MetresTo(centre) <= metres);
    }

    /// <summary>A box whose left is east of its right spans the 180th meridian.</summary>
    private Scores InBox(SearchJson query)
    {
        var ((left, top), (right, bottom)) = (query.Point("top_left"), query.Point("bottom_right"));
        return top < bottom
            ? throw query.Fault("has its top_left south of its bottom_right")
            : InBand(query, bottom, top, point => left <= right ? point.Longitude >= left && point.Longitude <= right : point.Longitude >= left || point.Longitude <= right);
    }

    private Scores InPolygon(SearchJson query)
    {
        var corners = Array.ConvertAll(query.Items("polygon_points"), corner => GeoPoint.Read(SearchJson.ValueOf(corner)) ?? throw query.Needs("polygon_points", "places on the Earth"));
        return corners.Length is < 3 or > SearchLimits.Window
            ? throw query.Needs("polygon_points", $"3 to {SearchLimits.Window} places")
            : InBand(query, corners.Min(corner => corner.Latitude), corners.Max(corner => corner.Latitude), point => point.IsWithin(corners));
    }

    private Scores InBand(SearchJson query, double south, double north, Func<GeoPoint, bool> isInside) => source.Having(
        SearchTerms.Of(FieldOf(query), SearchKind.Point, SearchTerms.TextOf(south)),
        Postings.End(SearchTerms.Of(FieldOf(query), SearchKind.Point, SearchTerms.TextOf(north)), isPrefix: true),
        text => isInside(SearchTerms.PointIn(text)));
}
