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
        if (!document.RootElement.TryGetProperty(Key, out var map))
        {
            return new DocumentBody(json, [.. blobs]);
        }

        if (map.ValueKind is not (JsonValueKind.Object or JsonValueKind.Null))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"{Key} must be an object.");
        }

        var mirrored = blobs.Select(blob => blob.Digest).ToHashSet();
        var own = new List<JsonProperty>();
        foreach (var entry in map.ValueKind == JsonValueKind.Object ? [.. map.EnumerateObject()] : Array.Empty<JsonProperty>())
        {
            if (!BlobDigest.TryParse(BlobFinder.StringOf(entry.Value, "digest"), out var digest))
            {
                throw new ReplicationException(DatabaseError.InvalidParameter, $"The attachment {Quoting.Quote(entry.Name)} has no SHA-1 digest.");
            }

            if (!entry.Name.StartsWith(MirrorPrefix, StringComparison.Ordinal) || !mirrored.Contains(digest))
            {
                own.Add(entry);
                blobs.Add(new BlobReference(entry.Name, digest, BlobFinder.StringOf(entry.Value, "content_type"), IsAttachment: true));
            }
        }

        return new DocumentBody(Replace(document.RootElement, own.Count == 0 ? null : writer => WriteEntries(writer, own)), [.. blobs]);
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
        List<JsonProperty> own = document.RootElement.TryGetProperty(Key, out var map) ? [.. map.EnumerateObject()] : [];
        var names = own.Select(entry => entry.Name).ToHashSet();
        return Replace(document.RootElement, writer =>
        {
            WriteEntries(writer, own);
            foreach (var blob in body.Blobs.Where(blob => names.Add(blob.Name)))
            {
                writer.WriteStartObject(blob.Name);
                if (blob.ContentType is not null)
                {
                    writer.WriteString("content_type", blob.ContentType);
                }

                writer.WriteString("digest", blob.Digest.Text);
                writer.WriteNumber("length", contents.LengthOf(blob.Digest) ?? 0);
                writer.WriteNumber("revpos", generation);
                writer.WriteBoolean("stub", true);
                writer.WriteEndObject();
            }
        });
    }

    private static void WriteEntries(Utf8JsonWriter writer, List<JsonProperty> entries)
    {
        foreach (var entry in entries)
        {
            writer.WritePropertyName(entry.Name);
            writer.WriteRawValue(JsonMarshal.GetRawUtf8Value(entry.Value), skipInputValidation: true);
        }
    }

    /// <summary>Copies the other members byte for byte, and ends with the map if there are entries to write.</summary>
    private static ReadOnlyMemory<byte> Replace(JsonElement body, Action<Utf8JsonWriter>? writeEntries)
    {
        var output = new ArrayBufferWriter<byte>();
        output.Write("{"u8);
        foreach (var member in body.EnumerateObject().Where(member => !member.NameEquals(Key)))
        {
            output.Write(output.WrittenCount > 1 ? ",\""u8 : "\""u8);
            output.Write(JsonMarshal.GetRawUtf8PropertyName(member));
            output.Write("\":"u8);
            output.Write(JsonMarshal.GetRawUtf8Value(member.Value));
        }

        if (writeEntries is not null)
        {
            output.Write(output.WrittenCount > 1 ? ",\"_attachments\":"u8 : "\"_attachments\":"u8);
            using var writer = new Utf8JsonWriter(output, JsonText.WriterOptions);
            writer.WriteStartObject();
            writeEntries(writer);
            writer.WriteEndObject();
        }

        output.Write("}"u8);
        return output.WrittenMemory;
    }
}
