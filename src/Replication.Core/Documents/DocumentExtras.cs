using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Core;

/// <summary>What a document holds beside its revisions. Servers read and replicate it, and devices never see it.</summary>
/// <param name="Flags">A number that is the writer's business.</param>
/// <param name="Xattrs">Extended attributes, as one compact JSON object; empty if there are none.</param>
/// <param name="Binary">The content, if that is not a JSON object. The current revision is then a tombstone.</param>
internal readonly record struct DocumentExtras(uint Flags, ReadOnlyMemory<byte> Xattrs, byte[]? Binary)
{
    public int Size => Xattrs.Length + (Binary?.Length ?? 0);

    /// <summary>Validates extended attributes, and gives them as they are stored.</summary>
    /// <exception cref="ReplicationException">They are not a JSON object, or are too large.</exception>
    public static ReadOnlyMemory<byte> ParseXattrs(ReadOnlyMemory<byte> json)
    {
        if (json.IsEmpty)
        {
            return default;
        }

        try
        {
            using var parsed = JsonDocument.Parse(json, JsonText.DocumentOptions);
            json = parsed.RootElement.ValueKind == JsonValueKind.Object && System.Text.Unicode.Utf8.IsValid(json.Span)
                ? JsonText.Compact(json.Span)
                : throw Invalid("The extended attributes are not a JSON object in UTF-8.");
        }
        catch (JsonException error)
        {
            throw Invalid($"The extended attributes are not valid JSON: {Quoting.Plain(error.Message)}");
        }

        return json.Length > Limits.XattrBytes ? throw Invalid($"The extended attributes have {json.Length} bytes, and the limit is {Limits.XattrBytes}.")
            : json.Span.SequenceEqual("{}"u8) ? default
            : json;
    }

    /// <exception cref="ReplicationException">It is too large.</exception>
    public static byte[] CheckBinary(byte[] content) => content.Length <= Limits.DocumentBytes
        ? content
        : throw Invalid($"The document has {content.Length} bytes, and the limit is {Limits.DocumentBytes}.");

    /// <summary>
    /// What is left after a write that knows only revisions. An edit keeps the attributes, and a deletion only those whose names
    /// begin with an underscore. A tombstone cannot be meant for a binary document, which its writer has never seen.
    /// </summary>
    public DocumentExtras After(RevisionTree tree) =>
        !tree.Deleted ? (Binary is null ? this : new DocumentExtras(0, Xattrs, null))
        : Binary is null ? AfterDeletion()
        : this;

    public DocumentExtras AfterDeletion()
    {
        if (Xattrs.IsEmpty)
        {
            return default;
        }

        using var parsed = JsonDocument.Parse(Xattrs, JsonText.DocumentOptions);
        var kept = new List<byte>();
        foreach (var member in parsed.RootElement.EnumerateObject().Where(member => JsonMembers.NameOf(member).StartsWith('_')))
        {
            kept.AddRange(kept.Count == 0 ? "{\""u8 : ",\""u8);
            kept.AddRange([.. JsonMarshal.GetRawUtf8PropertyName(member), .. "\":"u8, .. JsonMarshal.GetRawUtf8Value(member.Value)]);
        }

        return kept.Count == 0 ? default : new DocumentExtras(0, (byte[])[.. kept, (byte)'}'], null);
    }

    private static ReplicationException Invalid(string message) => new(DatabaseError.InvalidParameter, message);
}
