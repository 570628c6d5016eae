using System.Text.Json;

namespace Replication.Querying;

/// <summary>Counts the matching documents by their terms in a field, or by ranges that include their start and not their end.</summary>
internal sealed class SearchFacetCount
{
    private readonly string _field;
    private readonly int _size;
    private readonly SearchKind _kind;
    private readonly Dictionary<string, (SearchJson Json, double? Low, double? High)> _ranges = [];
    private readonly Dictionary<string, long> _counts = [];
    private long _missing;

    public SearchFacetCount(SearchJson json)
    {
        _kind = json.Has("numeric_ranges") ? SearchKind.Number : json.Has("date_ranges") ? SearchKind.Date : SearchKind.Text;
        _field = json.Only(_kind == SearchKind.Text ? ["field", "size"] : ["field", "size", ListName]).Word("field") ?? throw json.Needs("field", "a name");
        var (low, high) = Bounds;
        foreach (var range in json.Children(ListName))
        {
            var name = range.Only("name", low, high).NeededText("name");
            if (!(range.Has(low) || range.Has(high)) || !_ranges.TryAdd(name, _kind == SearchKind.Date ? (range, range.Date(low), range.Date(high)) : (range, range.Number(low), range.Number(high))))
            {
                throw range.Fault($"needs a name of its own and a bound for each range, and {Quoting.Quote(name)} lacks one");
            }
        }

        _size = _kind != SearchKind.Text && _ranges.Count is 0 or > SearchLimits.Clauses ? throw json.Needs(ListName, $"1 to {SearchLimits.Clauses} ranges")
            : json.Whole("size", 0, int.MaxValue) ?? (_kind == SearchKind.Text ? 10 : _ranges.Count);
    }

    private string ListName => _kind switch { SearchKind.Number => "numeric_ranges", SearchKind.Date => "date_ranges", _ => "terms" };

    private (string Low, string High) Bounds => _kind == SearchKind.Date ? ("start", "end") : ("min", "max");

    public void Add(SearchSource source, List<FieldValue> document)
    {
        var values = document.FindAll(value => value.Field.Name == _field && value.Field.Kind == _kind);
        var names = _kind == SearchKind.Text
            ? values.SelectMany(source.TokensOf).Select(token => token.Term).Distinct().ToList()
            : [.. _ranges.Where(range => values.Exists(value => !(value.Number < range.Value.Low || value.Number >= range.Value.High))).Select(range => range.Key)];
        names.ForEach(name => _counts[name] = _counts.GetValueOrDefault(name) + 1);
        _missing += (_kind == SearchKind.Text ? names.Count : values.Count) == 0 ? 1 : 0;
    }

    public void WriteMembers(Utf8JsonWriter writer)
    {
        var (total, shown) = (_counts.Values.Sum(), _counts.OrderByDescending(each => each.Value).ThenBy(each => each.Key, StringComparer.Ordinal).Take(_size).ToList());
        writer.WriteString("field", _field);
        writer.WriteNumber("total", total);
        writer.WriteNumber("missing", _missing);
        writer.WriteNumber("other", total - shown.Sum(each => each.Value));
        writer.WriteStartArray(ListName);
        foreach (var (name, count) in shown)
        {
            writer.WriteStartObject();
            writer.WriteString(_kind == SearchKind.Text ? "term" : "name", name);
            writer.WriteNumber("count", count);
            foreach (var bound in (string[])[Bounds.Low, Bounds.High])
            {
                if (_ranges.TryGetValue(name, out var range) && range.Json.Has(bound))
                {
                    writer.WritePropertyName(bound);
                    range.Json.Raw(bound).WriteTo(writer);
                }
            }

            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }
}
