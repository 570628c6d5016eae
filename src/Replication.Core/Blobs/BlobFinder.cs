using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Replication.Core;

/// <summary>Finds the blob objects in a body, at any depth.</summary>
internal static class BlobFinder
{
    public static List<BlobReference> Find(JsonElement body)
    {
        var found = new List<BlobReference>();
        foreach (var member in body.EnumerateObject())
        {
            if (!member.NameEquals(Attachments.Key))
            {
                Visit(member.Value, [PointerPart(member)], found);
            }
        }

        return found;
    }

    public static string? StringOf(JsonElement value, string name) =>
        value.ValueKind == JsonValueKind.Object && value.TryGetProperty(name, out var member) && member.ValueKind == JsonValueKind.String
            ? member.GetString()
            : null;

    private static void Visit(JsonElement value, List<string> path, List<BlobReference> found)
    {
        if (StringOf(value, "@type") == "blob" && BlobDigest.TryParse(StringOf(value, "digest"), out var digest))
        {
            found.Add(new BlobReference($"{Attachments.MirrorPrefix}/{string.Join('/', path)}", digest, StringOf(value, "content_type"), IsAttachment: false));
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

    private static string PointerPart(JsonProperty member)
    {
        string name;
        try
        {
            name = member.Name;
        }
        catch (InvalidOperationException)
        {
            // JSON may escape half of a surrogate pair, which no string can be decoded from. The escape serves as the name.
            name = Encoding.UTF8.GetString(JsonMarshal.GetRawUtf8PropertyName(member));
        }

        return name.Replace("~", "~0", StringComparison.Ordinal).Replace("/", "~1", StringComparison.Ordinal);
    }
}
