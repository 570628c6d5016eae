using System.Collections;
using System.Dynamic;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Replication.Client;

/// <summary>
/// An object or an array whose members are read and set late-bound. Strings, numbers and booleans come out as .NET's own, and a
/// missing member as null. Whatever is not set keeps its digits when the value is written back.
/// </summary>
[JsonConverter(typeof(Converter))]
internal sealed class LooseJson(JsonNode node, JsonSerializerOptions options) : DynamicObject, IEnumerable<object?>
{
    private JsonNode Node => node;

    public static object? Of(JsonElement value, JsonSerializerOptions options) => value.ValueKind switch
    {
        JsonValueKind.Object => new LooseJson(JsonObject.Create(value)!, options),
        JsonValueKind.Array => new LooseJson(JsonArray.Create(value)!, options),
        JsonValueKind.String => JsonText.Unescape(JsonMarshal.GetRawUtf8Value(value)[1..^1]),
        JsonValueKind.Number => value.TryGetInt64(out var whole) ? whole : value.TryGetUInt64(out var large) ? large : (object)value.GetDouble(),
        JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
        _ => null,
    };

    public override IEnumerable<string> GetDynamicMemberNames() => node is JsonObject members ? members.Select(member => member.Key) : [];

    public override bool TryGetMember(GetMemberBinder binder, out object? result)
    {
        result = node is JsonArray items ? items.Count : Wrap(node[binder.Name]);
        return node is JsonObject || binder.Name is "Count" or "Length";
    }

    public override bool TrySetMember(SetMemberBinder binder, object? value)
    {
        node[binder.Name] = JsonSerializer.SerializeToNode(value, options);
        return true;
    }

    public override bool TryGetIndex(GetIndexBinder binder, object[] indexes, out object? result)
    {
        result = Wrap(indexes[0] is string name ? node[name] : node[Convert.ToInt32(indexes[0], CultureInfo.InvariantCulture)]);
        return true;
    }

    public override bool TrySetIndex(SetIndexBinder binder, object[] indexes, object? value)
    {
        var item = JsonSerializer.SerializeToNode(value, options);
        _ = indexes[0] is string name ? node[name] = item : node[Convert.ToInt32(indexes[0], CultureInfo.InvariantCulture)] = item;
        return true;
    }

    public override bool TryConvert(ConvertBinder binder, out object? result)
    {
        result = binder.Type.IsInstanceOfType(this) ? this : node.Deserialize(binder.Type, options);
        return true;
    }

    /// <summary>An array's items, or an object's members as pairs.</summary>
    public IEnumerator<object?> GetEnumerator() =>
        (node is JsonArray items ? items.Select(Wrap) : node.AsObject().Select(member => (object?)KeyValuePair.Create(member.Key, Wrap(member.Value)))).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override string ToString() => node.ToJsonString(DefaultSerializer.Defaults);

    private object? Wrap(JsonNode? child) => child switch
    {
        null => null,
        JsonValue value => Of(value.TryGetValue<JsonElement>(out var element) ? element : JsonElement.Parse(value.ToJsonString()), options),
        _ => new LooseJson(child, options),
    };

    internal sealed class Converter : JsonConverter<LooseJson>
    {
        public override LooseJson? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => JsonNode.Parse(ref reader) is { } read ? new(read, options) : null;

        public override void Write(Utf8JsonWriter writer, LooseJson value, JsonSerializerOptions options) => value.Node.WriteTo(writer);
    }
}
