using System.Text.Json;

namespace Replication.Querying;

/// <summary>One step of a search's sort.</summary>
internal sealed record SearchOrder(string By, string Field, bool IsDescending)
{
    private static readonly Comparer<Value> Ascending = Comparer<Value>.Create(static (left, right) =>
        left.IsString != right.IsString ? left.IsString.CompareTo(right.IsString) : left.IsString ? left.Bytes.SequenceCompareTo(right.Bytes) : left.Real.CompareTo(right.Real));

    public static SearchOrder BestFirst { get; } = new("score", "", IsDescending: true);

    public bool ReadsDocuments => By != "score";

    private SearchKind? Kind { get; init; }

    private string Mode { get; init; } = "default";

    private bool PutsMissingFirst { get; init; }

    private GeoPoint Origin { get; init; }

    /// <summary>Reads an object, or a name with perhaps a minus before it.</summary>
    public static SearchOrder Read(JsonElement step)
    {
        if (step.ValueKind == JsonValueKind.String)
        {
            var text = SearchJson.ValueOf(step).Text;
            var name = text is ['-' or '+', .. var rest] ? rest : text;
            return new(name is "_score" or "_id" ? name[1..] : "field", name, text.StartsWith('-'));
        }

        var json = new SearchJson(step, "search.sort");
        var (by, isDescending) = (json.Choice("by", "field", "id", "score", "geo_distance"), json.Flag("desc") == true);
        json.Only(by switch { "field" => ["by", "desc", "field", "type", "mode", "missing"], "geo_distance" => ["by", "desc", "field", "location", "unit"], _ => ["by", "desc"] });
        _ = GeoPoint.MetresIn(json.Text("unit") ?? "") ?? throw json.Needs("unit", "a unit such as km or mi");
        return by is "id" or "score" ? new(by, "", isDescending)
            : by == "geo_distance" ? new(by, json.NeededText("field"), isDescending) { Kind = SearchKind.Point, Mode = "min", Origin = json.Point("location") }
            : new(by, json.NeededText("field"), isDescending)
            {
                Kind = json.Choice("type", "auto", "string", "number", "date") switch { "string" => SearchKind.Text, "number" => SearchKind.Number, "date" => SearchKind.Date, _ => null },
                Mode = json.Choice("mode", "default", "min", "max"),
                PutsMissingFirst = json.Choice("missing", "last", "first") == "first",
            };
    }

    /// <summary>A text sorts by its terms, and so as its analyzer has it.</summary>
    public Value KeyOf(SearchSource source, Frame document, List<FieldValue> values, double score)
    {
        if (By is "id" or "score")
        {
            return By == "id" ? document.Meta(MetaField.Id).Detach() : Value.Of(score);
        }

        var keys = values.Where(value => value.Field.Name == Field && (Kind is { } kind ? value.Field.Kind == kind : value.Field.Kind is not (SearchKind.Point or SearchKind.Vector)))
            .Select(value => value.Field.Kind == SearchKind.Text
                ? Value.Of(string.Join(' ', source.TokensOf(value).Take(SearchLimits.TermLength).Select(token => token.Term)))
                : Value.Of(Kind == SearchKind.Point ? value.Point.MetresTo(Origin) : value.Number));
        return (Mode switch { "min" => keys.Order(Ascending), "max" => keys.OrderDescending(Ascending), _ => keys }).FirstOrDefault();
    }

    public int Compare(Value left, Value right) => left.IsValued && right.IsValued
        ? Ascending.Compare(left, right) * (IsDescending ? -1 : 1)
        : left.IsValued.CompareTo(right.IsValued) * (PutsMissingFirst ? 1 : -1);
}
