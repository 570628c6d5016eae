using System.Text;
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

    /// <summary>A copy of its body to read or edit. Numbers that are not changed keep every digit.</summary>
    public JsonObject ToJsonObject() => JsonNode.Parse(Utf8Json.Span, documentOptions: JsonText.DocumentOptions)?.AsObject() ?? [];
}
