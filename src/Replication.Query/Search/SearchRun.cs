using System.Text.Json;

namespace Replication.Querying;

/// <summary>One search. It reads the documents of its page, and those of all its matches only to count facets or to sort by them.</summary>
internal sealed class SearchRun
{
    private readonly SearchSource _source;
    private readonly SearchClauses _clauses;
    private readonly Dictionary<string, SearchFacetCount> _facets;
    private readonly Dictionary<long, double> _found;
    private readonly long[] _page;
    private readonly string[] _fields;
    private readonly string[] _highlighted;
    private readonly string? _style;

    /// <exception cref="ReplicationException">The request is not valid.</exception>
    public SearchRun(SearchSource source, SearchJson request)
    {
        request.Only("query", "knn", "knn_operator", "size", "from", "fields", "highlight", "sort", "facets", "score", "collections", "consistent_with");
        var (skip, highlight, facets) = (request.Whole("from", 0, SearchLimits.Window) ?? 0, request.Child("highlight").Only("style", "fields"), request.Child("facets"));
        var limit = request.Whole("size", 0, SearchLimits.Window - skip) ?? Math.Min(10, SearchLimits.Window - skip);
        _ = facets.Names.Count() + request.Items("sort").Length <= SearchLimits.Clauses ? 0 : throw request.Fault($"has more than {SearchLimits.Clauses} facets and sorts");
        SearchOrder[] orders = request.Items("sort") is { Length: > 0 } steps ? [.. steps.Select(SearchOrder.Read)] : [SearchOrder.BestFirst];
        (_source, _clauses, _fields) = (source, new SearchClauses(source), request.Texts("fields"));
        (_style, _highlighted) = (highlight.Exists ? highlight.Choice("style", "html", "ansi") : null, highlight.Texts("fields"));
        _facets = facets.Names.ToDictionary(name => name, name => new SearchFacetCount(facets.Child(name)));
        _found = Find(request);
        _page = [.. Sorted(orders).Skip(skip).Take(limit)];
    }

    /// <summary>The JSON of each hit of the page.</summary>
    public IEnumerable<byte[]> Hits => _page.Select(document => JsonText.Write(writer => WriteHit(writer, document)).ToArray());

    public void WriteSummary(Utf8JsonWriter writer)
    {
        writer.WriteNumber("total_hits", _found.Count);
        writer.WriteNumber("max_score", _found.Values.DefaultIfEmpty().Max());
        writer.WriteStartObject("facets");
        foreach (var (name, facet) in _facets)
        {
            writer.WriteStartObject(name);
            facet.WriteMembers(writer);
            writer.WriteEndObject();
        }

        writer.WriteEndObject();
    }

    private Dictionary<long, double> Find(SearchJson request)
    {
        var (vectors, needsAll, isScored) = (request.Children("knn"), request.Choice("knn_operator", "or", "and") == "and", request.Choice("score", "tf-idf", "none") != "none");
        var found = request.Has("query") ? _clauses.Run(request.Child("query")) : vectors.Length > 0 ? [] : throw request.Fault("needs a query or a vector query");
        if (vectors.Length > 0)
        {
            found = SearchClauses.Sum([found, SearchClauses.Sum(vectors.Select(_clauses.Nearest), needsAll ? vectors.Length : 1, scales: false)], 1, scales: false);
        }

        return isScored ? found : found.ToDictionary(each => each.Key, _ => 0.0);
    }

    /// <summary>Counts the facets on the way. Ties come in the order of their last writes.</summary>
    private IEnumerable<long> Sorted(SearchOrder[] orders)
    {
        if (_facets.Count == 0 && !Array.Exists(orders, order => order.ReadsDocuments))
        {
            return _found.OrderBy(each => orders[0].IsDescending ? -each.Value : each.Value).ThenBy(each => each.Key).Select(each => each.Key);
        }

        List<(long Document, Value[] Keys)> rows = [];
        foreach (var (document, frame) in _source.Read([.. _found.Keys]))
        {
            var values = (_source.ValuesOf(document, frame) ?? throw Postings.Damaged()).FindAll(value => value.Field.IsIndexed);
            rows.Add((document, Array.ConvertAll(orders, order => order.KeyOf(_source, frame, values, _found[document]))));
            foreach (var facet in _facets.Values)
            {
                facet.Add(_source, values);
            }
        }

        return rows.Order(Comparer<(long Document, Value[] Keys)>.Create((left, right) =>
        {
            var outcome = 0;
            for (var i = 0; i < orders.Length && outcome == 0; i++)
            {
                outcome = orders[i].Compare(left.Keys[i], right.Keys[i]);
            }

            return outcome != 0 ? outcome : left.Document.CompareTo(right.Document);
        })).Select(row => row.Document);
    }

    private void WriteHit(Utf8JsonWriter writer, long document)
    {
        var frame = _source.Load(document);
        var stored = (_fields.Length > 0 || _style is not null ? _source.ValuesOf(document, frame) : null)?.Where(value => value.Field.IsStored).GroupBy(value => value.Field.Name).ToList() ?? [];
        writer.WriteStartObject();
        writer.WriteString("id", frame.Meta(MetaField.Id).Text);
        writer.WriteString("collection", _source.CollectionOf(document).ToString());
        writer.WriteNumber("score", _found[document]);
        writer.WriteStartObject("fields");
        foreach (var values in stored.Where(values => _fields.Contains(values.Key) || _fields.Contains("*")))
        {
            writer.WritePropertyName(values.Key);
            writer.WriteRawValue((values.Count() == 1 ? values.First().Json : Value.ArrayOf(values.Select(value => value.Json))).ToString(), skipInputValidation: true);
        }

        writer.WriteEndObject();
        writer.WriteStartObject("fragments");
        foreach (var values in stored.Where(values => _style is not null && (_highlighted.Length == 0 || _highlighted.Contains(values.Key))))
        {
            if (values.Where(value => value.Field.IsIndexed).Select(FragmentOf).OfType<string>().ToList() is { Count: > 0 } fragments)
            {
                writer.WriteStartArray(values.Key);
                fragments.ForEach(writer.WriteStringValue);
                writer.WriteEndArray();
            }
        }

        writer.WriteEndObject();
        writer.WriteEndObject();
    }

    private string? FragmentOf(FieldValue value) => Highlighter.FragmentOf(
        value.Json,
        _source.TokensOf(value),
        token => _clauses.Met.Contains((value.Field.Name, token.Term)) || (value.Field.IsInAll && _clauses.Met.Contains((SearchField.All, token.Term))),
        isHtml: _style == "html");
}
