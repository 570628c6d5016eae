using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication;

/// <summary>A document as it was when it was read or saved. It never changes.</summary>
public sealed class Document
{
    internal Document(Collection collection, DocumentRecord record) => (Collection, Record) = (collection, record);

    /// <summary>The collection that it is in.</summary>
    public Collection Collection { get; }

    /// <summary>Its id, which is case-sensitive.</summary>
    public string Id => Record.Id;

    /// <summary>The id of this revision, the same on every replica that holds it.</summary>
    public string RevisionId => Record.Tree.Current.Text;

    /// <summary>The place of this write among all writes to the local database.</summary>
    public long Sequence => Record.Sequence;

    /// <summary>Its body as compact JSON in UTF-8, with every number and string spelt as it was given.</summary>
    public ReadOnlyMemory<byte> Utf8Json => Record.Tree.Body.Json;

    internal DocumentRecord Record { get; }

    /// <summary>Its body as JSON text.</summary>
    public string ToJson() => Encoding.UTF8.GetString(Utf8Json.Span);

    /// <summary>A copy of its body to read or edit. Numbers that are not changed keep every digit. A repeated key has its last value.</summary>
    public JsonObject ToJsonObject() => ToNode(JsonElement.Parse(Utf8Json.Span, JsonText.DocumentOptions))?.AsObject() ?? [];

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
            members[member.Name] = ToNode(member.Value);
        }

        return members;
    }
}
