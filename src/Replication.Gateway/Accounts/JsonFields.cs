using System.Globalization;
using System.Text.Json;

namespace Replication.Gateway;

/// <summary>Reads a JSON object's members by type. A null member counts as absent, and every fault is a 400 that names its place.</summary>
internal sealed class JsonFields
{
    private readonly JsonElement _json;
    private readonly string _path;

    /// <param name="json">The object.</param>
    /// <param name="path">Where it is, for messages; empty at the top.</param>
    public JsonFields(JsonElement json, string path = "") =>
        (_json, _path) = json.ValueKind == JsonValueKind.Object ? (json, path) : throw HttpError.BadRequest($"{Quoting.Quote(path)} must be an object.");

    public IEnumerable<string> Keys => _json.EnumerateObject().Select(member => member.Name).Distinct();

    public string Json => _json.GetRawText();

    /// <summary>Refuses every other member.</summary>
    public JsonFields Only(params string[] keys) => Keys.Except(keys).FirstOrDefault() is { } unknown ? throw Fault(unknown, "is not known here") : this;

    public string? Text(string key) => Find(key, "a string", JsonValueKind.String)?.GetString();

    /// <summary>Null if it is empty, too.</summary>
    public string? Filled(string key) => Text(key) is { Length: > 0 } text ? text : null;

    public bool? Flag(string key) => Find(key, "true or false", JsonValueKind.True, JsonValueKind.False)?.GetBoolean();

    /// <summary>Some identity providers put their numbers in strings.</summary>
    public long? Number(string key, bool mayBeText = false) =>
        Find(key, "a whole number", JsonValueKind.Number, mayBeText ? JsonValueKind.String : JsonValueKind.Number) is not { } value ? null
        : long.TryParse(value.ToString(), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number
        : throw Fault(key, "must be a whole number");

    public string[]? Texts(string key) => Find(key, "a list of strings", JsonValueKind.Array)?.EnumerateArray()
        .Select(item => item.ValueKind == JsonValueKind.String ? item.GetString()! : throw Fault(key, "must be a list of strings")).ToArray();

    public JsonFields? Child(string key) => Find(key, "an object", JsonValueKind.Object) is { } value ? new JsonFields(value, PathOf(key)) : null;

    /// <summary>The members of a member, each an object. A null one counts as empty.</summary>
    public IEnumerable<(string Name, JsonFields Fields)> Children(string key) =>
        Child(key) is { } map ? map.Keys.Select(name => (name, map.Child(name) ?? new JsonFields(JsonElement.Parse("{}"), map.PathOf(name)))) : [];

    public JsonFields[] Items(string key) =>
        Find(key, "a list", JsonValueKind.Array)?.EnumerateArray().Select((item, i) => new JsonFields(item, $"{PathOf(key)}[{i}]")).ToArray() ?? [];

    public Uri? Url(string key) => Filled(key) is not { } text ? null
        : Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url
        : throw Fault(key, "must be an http or https URL");

    public ReplicationException Fault(string key, string complaint) => HttpError.BadRequest($"{Quoting.Quote(PathOf(key))} {complaint}.");

    private string PathOf(string key) => _path.Length == 0 ? key : $"{_path}.{key}";

    private JsonElement? Find(string key, string expected, params ReadOnlySpan<JsonValueKind> kinds) =>
        !_json.TryGetProperty(key, out var value) || value.ValueKind == JsonValueKind.Null ? null
        : kinds.Contains(value.ValueKind) ? value
        : throw Fault(key, $"must be {expected}");
}
