using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Core;

/// <summary>
/// The top-level <c>_attachments</c> map. Sync Gateway knows blobs by it alone, so on the wire it may mirror each blob object
/// with a stub. Stored bodies hold no mirrors, only attachments in their own right.
/// </summary>
internal static class Attachments
{
    public const string Key = "_attachments";
    public const string MirrorPrefix = "blob_";

    /// <summary>Lists the blobs of a compact body, and takes the mirrors out of it.</summary>
    public static DocumentBody Extract(ReadOnlyMemory<byte> json)
    {
        using var document = JsonDocument.Parse(json, JsonText.DocumentOptions);
        var blobs = BlobFinder.Find(document.RootElement);
        var map = JsonMembers.Find(document.RootElement, Key);
        if (map.ValueKind == JsonValueKind.Undefined)
        {
            return new DocumentBody(json, [.. blobs]);
        }

        if (map.ValueKind is not (JsonValueKind.Object or JsonValueKind.Null))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"{Key} must be an object.");
        }

        var mirrored = blobs.Select(blob => blob.Digest).ToHashSet();
        var own = new List<JsonProperty>();
        foreach (var entry in EntriesOf(map))
        {
            var name = JsonMembers.NameOf(entry);
            if (!BlobDigest.TryParse(BlobFinder.StringOf(entry.Value, "digest"), out var digest))
            {
                throw new ReplicationException(DatabaseError.InvalidParameter, $"The attachment {Quoting.Quote(name)} has no SHA-1 digest.");
            }

            if (!name.StartsWith(MirrorPrefix, StringComparison.Ordinal) || !mirrored.Contains(digest))
            {
                own.Add(entry);
                blobs.Add(new BlobReference(name, digest, BlobFinder.StringOf(entry.Value, "content_type"), IsAttachment: true));
            }
        }

        return new DocumentBody(Replace(document.RootElement, own), [.. blobs]);
    }

    /// <summary>
    /// The body with a stub for each blob object. Every stub claims this generation, because Sync Gateway does not ask for
    /// content that it takes to be older than what it has.
    /// </summary>
    public static ReadOnlyMemory<byte> WithMirrors(DocumentBody body, long generation, IBlobStore contents)
    {
        if (Array.TrueForAll(body.Blobs, blob => blob.IsAttachment))
        {
            return body.Json;
        }

        using var document = JsonDocument.Parse(body.Json, JsonText.DocumentOptions);
        var own = EntriesOf(JsonMembers.Find(document.RootElement, Key));
        var names = own.Select(JsonMembers.NameOf).ToHashSet();
        using var stubs = JsonDocument.Parse(JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            foreach (var blob in body.Blobs.Where(blob => !blob.IsAttachment))
            {
                // A repeated key or an attachment may have taken the name, and a receiver refuses a blob without a stub.
                var name = blob.Name;
                while (!names.Add(name))
                {
                    name = FormattableString.Invariant($"{name}~~{names.Count}");
                }

                writer.WriteStartObject(name);
                if (blob.ContentType is not null)
                {
                    writer.WriteString("content_type", blob.ContentType);
                }

                writer.WriteString("digest", blob.Digest.Text);
                writer.WriteNumber("length", contents.LengthOf(blob.Digest) ?? BlobFinder.StatedLength(document.RootElement, blob.Digest) ?? 0);
                writer.WriteNumber("revpos", generation);
                writer.WriteBoolean("stub", true);
                writer.WriteEndObject();
            }

            writer.WriteEndObject();
        }));
        return Replace(document.RootElement, [.. own, .. EntriesOf(stubs.RootElement)]);
    }

    private static List<JsonProperty> EntriesOf(JsonElement map) => map.ValueKind == JsonValueKind.Object ? [.. map.EnumerateObject()] : [];

    /// <summary>Copies the other members byte for byte, and ends with a map of the entries if there are any.</summary>
    private static ReadOnlyMemory<byte> Replace(JsonElement body, List<JsonProperty> entries)
    {
        var output = new ArrayBufferWriter<byte>();
        OpenWith(output, body.EnumerateObject().Where(member => !JsonMembers.IsNamed(member, Key)));
        if (entries.Count > 0)
        {
            output.Write(output.WrittenCount > 1 ? ",\"_attachments\":"u8 : "\"_attachments\":"u8);
            OpenWith(output, entries);
            output.Write("}"u8);
        }

        output.Write("}"u8);
        return output.WrittenMemory;
    }

    private static void OpenWith(ArrayBufferWriter<byte> output, IEnumerable<JsonProperty> members)
    {
        output.Write("{"u8);
        foreach (var (index, member) in members.Index())
        {
            output.Write(index > 0 ? ",\""u8 : "\""u8);
            output.Write(JsonMarshal.GetRawUtf8PropertyName(member));
            output.Write("\":"u8);
            output.Write(JsonMarshal.GetRawUtf8Value(member.Value));
        }
    }
}
