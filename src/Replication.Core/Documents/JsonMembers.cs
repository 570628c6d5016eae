using System.Runtime.InteropServices;
using System.Text.Json;

namespace Replication.Core;

/// <summary>Looks into JSON objects through <see cref="JsonText.Unescape"/>, so that no valid name or string can throw.</summary>
internal static class JsonMembers
{
    public static string NameOf(JsonProperty member) => JsonText.Unescape(JsonMarshal.GetRawUtf8PropertyName(member));

    public static bool IsNamed(JsonProperty member, string name) =>
        JsonMarshal.GetRawUtf8PropertyName(member).Contains((byte)'\\') ? NameOf(member) == name : member.NameEquals(name);

    /// <summary>The last member of that name; undefined if there is none, or if the value is not an object.</summary>
    public static JsonElement Find(JsonElement value, string name)
    {
        JsonElement found = default;
        if (value.ValueKind == JsonValueKind.Object)
        {
            foreach (var member in value.EnumerateObject())
            {
                found = IsNamed(member, name) ? member.Value : found;
            }
        }

        return found;
    }
}
