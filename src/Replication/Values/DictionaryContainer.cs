using System.Collections;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Replication.Values;

namespace Replication;

/// <summary>What documents and dictionaries have in common. Keys are case-sensitive and keep their order. One that repeats in JSON has its last value.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1710", Justification = "Its subclasses have the names that Couchbase's users know.")]
public abstract class DictionaryContainer : ValueContainer<string>, IReadOnlyCollection<KeyValuePair<string, object?>>
{
    private protected DictionaryContainer()
    {
    }

    /// <inheritdoc/>
    public sealed override int Count => Members.Count;

    /// <summary>The keys that it has now.</summary>
    public IReadOnlyList<string> Keys => [.. Members.All.Select(member => member.Key)];

    internal abstract Members Members { get; }

    private protected virtual ReadOnlyMemory<byte> Json => Members is RawMembers raw ? raw.Source.Json : new ValueWriter().Write(Members);

    /// <summary>Whether it has the key, even if the value is null.</summary>
    public bool Contains(string key) => Members.Contains(key ?? throw new ArgumentNullException(nameof(key)));

    /// <summary>A deep copy in plain dictionaries and lists, with the other values as <see cref="ValueContainer{TKey}.GetValue"/> gives them.</summary>
    public Dictionary<string, object?> ToDictionary() => ValueTree.ToPlain(Members, 1);

    /// <inheritdoc/>
    public sealed override string ToJson() => Encoding.UTF8.GetString(Json.Span);

    /// <summary>A copy of its content to read or edit. Numbers that are not changed keep every digit.</summary>
    public JsonObject ToJsonObject() => ToNode(Json.Span);

    /// <summary>Goes through the keys that it has now, with their values as <see cref="ValueContainer{TKey}.GetValue"/> gives them.</summary>
    public IEnumerator<KeyValuePair<string, object?>> GetEnumerator() => Keys.Select(key => KeyValuePair.Create(key, GetValue(key))).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    internal static JsonObject ToNode(ReadOnlySpan<byte> json) => ToNode(JsonElement.Parse(json, JsonText.DocumentOptions))?.AsObject() ?? [];

    internal sealed override Slot Find(string key) => Members.Get(key ?? throw new ArgumentNullException(nameof(key)));

    /// <summary>JSON allows a key to repeat, and peers may send that. <see cref="JsonNode"/>'s own parser gives an object that then throws when used.</summary>
    private static JsonNode? ToNode(JsonElement element)
    {
        if (element.ValueKind != JsonValueKind.Object)
        {
            return element.ValueKind == JsonValueKind.Array ? new JsonArray([.. element.EnumerateArray().Select(ToNode)]) : JsonValue.Create(element);
        }

        var members = new JsonObject();
        foreach (var member in element.EnumerateObject())
        {
            members[JsonMembers.NameOf(member)] = ToNode(member.Value);
        }

        return members;
    }
}
