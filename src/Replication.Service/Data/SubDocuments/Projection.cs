namespace Replication.Service;

/// <summary>The parts of a document that some paths name, in their places. An array keeps only the items that are named.</summary>
internal static class Projection
{
    public static ReadOnlyMemory<byte> Of(ReadOnlyMemory<byte> json, IEnumerable<PathStep[]> paths) =>
        Cut(JsonPlace.Find(json, []), [.. paths], 0) ?? (json.Span[0] == '[' ? "[]"u8 : "{}"u8).ToArray();

    /// <summary>Null if none of the paths leads anywhere from here.</summary>
    private static byte[]? Cut(JsonPlace place, List<PathStep[]> paths, int depth)
    {
        if (paths.Exists(path => path.Length == depth))
        {
            return place.Value.ToArray();
        }

        var (children, kept) = (paths.Count > 0 && place.IsContainer ? place.Children() : [], new List<byte>());
        foreach (var (index, child) in children.Index())
        {
            var name = place.IsArray ? null : child.Name();
            var through = paths.FindAll(path => path[depth].Name == name && (name is not null || path[depth].Index == index || path[depth].Index == index - children.Count));
            if (Cut(child, through, depth + 1) is { } part)
            {
                kept.AddRange([kept.Count == 0 ? place.Value.Span[0] : (byte)',', .. child.Json.Span[child.Entry..child.Start], .. part]);
            }
        }

        return kept.Count == 0 ? null : [.. kept, place.Value.Span[^1]];
    }
}
