using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Core;

/// <summary>Finds the blob objects in a body, at any depth.</summary>
internal static class BlobFinder
{
    public static List<BlobReference> Find(JsonElement body)
    {
        var (found, room) = (new List<BlobReference>(), Limits.DocumentBytes);
        foreach (var member in body.EnumerateObject())
        {
            if (!JsonMembers.IsNamed(member, Attachments.Key))
            {
                Visit(member.Value, [PointerPart(member)], Add);
            }
        }

        return found;

        // Each name repeats the keys above its blob, so a small body could otherwise make gigabytes of them.
        void Add(BlobReference blob) => found.Add((room -= blob.Name.Length) >= 0
            ? blob
            : throw new ReplicationException(
                DatabaseError.InvalidParameter,
                $"The paths of the document's blobs add up to more than {Limits.DocumentBytes} characters. Use shorter keys or fewer blobs."));
    }

    /// <summary>The length that a body states for some content, or null.</summary>
    public static long? StatedLength(JsonElement value, BlobDigest digest) => value.ValueKind switch
    {
        JsonValueKind.Object when StringOf(value, "digest") == digest.Text && JsonMembers.Find(value, "length") is { ValueKind: JsonValueKind.Number } number
            && number.TryGetInt64(out var length) => length,
        JsonValueKind.Object => value.EnumerateObject().Select(member => StatedLength(member.Value, digest)).FirstOrDefault(found => found is not null),
        JsonValueKind.Array => value.EnumerateArray().Select(item => StatedLength(item, digest)).FirstOrDefault(found => found is not null),
        _ => null,
    };

    public static string? StringOf(JsonElement value, string name) =>
        JsonMembers.Find(value, name) is { ValueKind: JsonValueKind.String } text ? JsonText.Unescape(JsonMarshal.GetRawUtf8Value(text)[1..^1]) : null;

    private static void Visit(JsonElement value, List<string> path, Action<BlobReference> found)
    {
        if (StringOf(value, "@type") == "blob" && BlobDigest.TryParse(StringOf(value, "digest"), out var digest))
        {
            found(new BlobReference($"{Attachments.MirrorPrefix}/{string.Join('/', path)}", digest, StringOf(value, "content_type"), IsAttachment: false));
        }
        else if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (var member in value.EnumerateObject().Where(member => IsContainer(member.Value)))
            {
                Descend(member.Value, PointerPart(member));
            }
        }
        else if (value.ValueKind == JsonValueKind.Array)
        {
            foreach (var (index, item) in value.EnumerateArray().Index().Where(entry => IsContainer(entry.Item)))
            {
                Descend(item, index.ToString(CultureInfo.InvariantCulture));
            }
        }

        void Descend(JsonElement child, string part)
        {
            path.Add(part);
            Visit(child, path, found);
            path.RemoveAt(path.Count - 1);
        }
    }

    private static bool IsContainer(JsonElement value) => value.ValueKind is JsonValueKind.Object or JsonValueKind.Array;

    private static string PointerPart(JsonProperty member) =>
        JsonMembers.NameOf(member).Replace("~", "~0", StringComparison.Ordinal).Replace("/", "~1", StringComparison.Ordinal);
}
