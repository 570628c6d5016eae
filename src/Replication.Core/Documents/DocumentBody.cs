using System.Text.Json;

namespace Replication.Core;

/// <summary>Sees a top-level member whose name starts with <c>_</c>, and returns true to take it out of the body.</summary>
internal delegate bool MetadataReader(string name, ReadOnlySpan<byte> value);

/// <summary>A revision's content: a valid, compact JSON object in UTF-8, with every string and number spelt as it was given.</summary>
internal sealed record DocumentBody(ReadOnlyMemory<byte> Json, BlobReference[] Blobs)
{
    /// <summary>Set once a gateway has run its sync function on the revision. It is stored with the body, and never sent.</summary>
    public Routing? Routing { get; init; }

    public static DocumentBody Empty { get; } = new("{}"u8.ToArray(), []);

    /// <summary>Validates a body. The result may share <paramref name="json"/>, which must not change afterwards.</summary>
    /// <exception cref="ReplicationException">The text is not a JSON object, is too large, or uses a reserved key.</exception>
    public static DocumentBody Parse(ReadOnlyMemory<byte> json, MetadataReader? metadata = null)
    {
        try
        {
            var scan = BodyScan.Of(json.Span);
            json = scan.IsCompact ? json : JsonText.Compact(json.Span);
            var hasAttachments = false;
            if (scan.Underscored is { } members)
            {
                json = TakeMetadata(json, members, metadata);
                hasAttachments = members.Exists(member => member.Name == Attachments.Key);
            }

            var body = scan.MayHoldBlobs || hasAttachments ? Attachments.Extract(json) : new DocumentBody(json, []);
            return body.Json.Length <= Limits.DocumentBytes
                ? body
                : throw Invalid($"The document has {body.Json.Length} bytes, and the limit is {Limits.DocumentBytes}. Keep large content in blobs.");
        }
        catch (JsonException error)
        {
            throw Invalid($"The document is not valid JSON: {Quoting.Plain(error.Message)}", error);
        }
    }

    public static bool IsReserved(string name) =>
        name is "_id" or "_rev" or "_deleted" or "_revisions" or "_removed" or "_purged" or "_sync"
        || name.StartsWith("_sync_", StringComparison.Ordinal);

    private static ReadOnlyMemory<byte> TakeMetadata(ReadOnlyMemory<byte> json, List<BodyScan.Member> members, MetadataReader? metadata)
    {
        byte[]? rest = null;
        var (length, copied) = (0, 0);
        var text = json.Span;
        foreach (var member in members)
        {
            if (metadata?.Invoke(member.Name, text[member.ValueStart..member.End]) == true)
            {
                rest ??= new byte[text.Length];
                text[copied..member.Start].CopyTo(rest.AsSpan(length));
                length += member.Start - copied;
                copied = text[member.End] == ',' ? member.End + 1 : member.End;
            }
            else if (IsReserved(member.Name))
            {
                throw Invalid($"The top-level key {Quoting.Quote(member.Name)} is reserved. Rename it, or nest it in another property.");
            }
        }

        if (rest is null)
        {
            return json;
        }

        // When the last member was taken, the comma before it is left over.
        length -= copied == text.Length - 1 && rest[length - 1] == ',' ? 1 : 0;
        text[copied..].CopyTo(rest.AsSpan(length));
        return rest.AsMemory(0, length + text.Length - copied);
    }

    private static ReplicationException Invalid(string message, Exception? cause = null) => new(DatabaseError.InvalidParameter, message, cause);
}
