using System.Text.Json.Nodes;

namespace Replication.Cli.Tests;

/// <summary>Lines for <c>import</c>.</summary>
internal static class Docs
{
    public static string Put(string id, JsonNode value, string? collection = null) => Line(id, collection, "v", value);

    public static string Delete(string id, string? collection = null) => Line(id, collection, "_deleted", true);

    /// <summary>Documents named by a prefix and a number.</summary>
    public static IEnumerable<string> Many(string prefix, int count, string value = "first") => Enumerable.Range(0, count).Select(i => Put($"{prefix}{i}", value));

    /// <summary>Successive edits of one document, ending with the value <c>{author}{count}</c>.</summary>
    public static IEnumerable<string> Edits(string id, string author, int count) => Enumerable.Range(1, count).Select(i => Put(id, $"{author}{i}"));

    public static string Body(string value) => $$"""{"v":"{{value}}"}""";

    /// <summary>Bytes that do not compress.</summary>
    public static byte[] Noise(int length, int seed)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    private static string Line(string id, string? collection, string key, JsonNode value)
    {
        var line = new JsonObject { ["_id"] = id, [key] = value };
        if (collection is not null)
        {
            line["_collection"] = collection;
        }

        return line.ToJsonString();
    }
}
