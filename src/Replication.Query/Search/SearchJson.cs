using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Querying;

/// <summary>An object of a search or of an index's definition, with its place for errors to name. One that is absent has no members.</summary>
internal readonly struct SearchJson
{
    private readonly JsonElement _json;
    private readonly string _place;

    public SearchJson(JsonElement json, string place)
    {
        (_json, _place) = (json, place);
        if (json.ValueKind is not (JsonValueKind.Object or JsonValueKind.Undefined or JsonValueKind.Null))
        {
            throw Fault("must be an object");
        }
    }

    public bool Exists => _json.ValueKind == JsonValueKind.Object;

    public IEnumerable<string> Names => Exists ? _json.EnumerateObject().Select(JsonMembers.NameOf).Distinct() : [];

    public static Value ValueOf(JsonElement json) => Value.OfJson(JsonText.Compact(JsonMarshal.GetRawUtf8Value(json)));

    /// <param name="fault">The rest of a sentence about this object.</param>
    public ReplicationException Fault(string fault) => new(DatabaseError.InvalidParameter, $"{Quoting.Quote(_place)} {fault}.");

    /// <summary>Refuses any other member.</summary>
    public SearchJson Only(params string[] names) => Names.Except(names).FirstOrDefault() is { } strange
        ? throw Fault($"has {Quoting.Quote(strange)}, which is not supported. It takes {(names.Length == 0 ? "nothing" : string.Join(", ", names))}")
        : this;

    /// <summary>Undefined if it is absent.</summary>
    public JsonElement Raw(string name) => JsonMembers.Find(_json, name);

    public bool Has(string name) => Raw(name).ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    public SearchJson Child(string name) => new(Raw(name), $"{_place}.{name}");

    public JsonElement[] Items(string name) => !Has(name) ? [] : Raw(name) is { ValueKind: JsonValueKind.Array } items ? [.. items.EnumerateArray()] : throw Needs(name, "an array");

    public SearchJson[] Children(string name)
    {
        var place = $"{_place}.{name}";
        return Array.ConvertAll(Items(name), item => new SearchJson(item, place));
    }

    public string[] Texts(string name) =>
        Array.TrueForAll(Items(name), item => item.ValueKind == JsonValueKind.String) ? Array.ConvertAll(Items(name), item => ValueOf(item).Text) : throw Needs(name, "an array of strings");

    public string? Text(string name) => !Has(name) ? null : Raw(name) is { ValueKind: JsonValueKind.String } text ? ValueOf(text).Text : throw Needs(name, "a string");

    /// <summary>An empty one counts as none, as Couchbase's console writes them.</summary>
    public string? Word(string name) => Text(name) is { Length: > 0 } word ? word : null;

    public string NeededText(string name) => Text(name) ?? throw Needs(name, "a string");

    /// <summary>The first choice is the default.</summary>
    public string Choice(string name, params string[] choices) => (Word(name) ?? choices[0]) is var choice && choices.Contains(choice)
        ? choice
        : throw Fault($"has the {name} {Quoting.Quote(choice)}, which is not supported. It takes {string.Join(", ", choices)}");

    public bool? Flag(string name) => !Has(name) ? null : Raw(name) is { ValueKind: JsonValueKind.True or JsonValueKind.False } flag ? flag.GetBoolean() : throw Needs(name, "true or false");

    public double? Number(string name) =>
        !Has(name) ? null : Raw(name) is { ValueKind: JsonValueKind.Number } json && json.TryGetDouble(out var number) && double.IsFinite(number) ? number : throw Needs(name, "a number");

    public int? Whole(string name, int least, int most) => Number(name) is not { } number ? null
        : number >= least && number <= most && double.IsInteger(number) ? (int)number
        : throw Needs(name, FormattableString.Invariant($"a whole number from {least} to {most}"));

    /// <summary>In Unix milliseconds.</summary>
    public double? Date(string name) => Text(name) is not { } text ? null : Moment.Parse(Value.Of(text).Bytes)?.Millis ?? throw Needs(name, "a date in ISO 8601");

    public double Boost() => (Number("boost") ?? 1) is >= 0 and <= 1e6 and var boost ? boost : throw Needs("boost", "a number from 0 to 1,000,000");

    public GeoPoint Point(string name) => (Has(name) ? GeoPoint.Read(ValueOf(Raw(name))) : null) ?? throw Needs(name, "a longitude within ±180 and a latitude within ±90");

    public ReplicationException Needs(string name, string kind) => Fault($"needs {kind} as its {Quoting.Plain(name)}");
}
