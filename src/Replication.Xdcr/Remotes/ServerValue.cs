using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>One JSON object among the settings that all of a cluster's nodes share. Until it is first stored, it is empty.</summary>
internal sealed class ServerValue(ServerSettings settings, string key)
{
    private const int Format = 1;

    public JsonObject Read() => Decode(settings.Find(key));

    /// <summary>Stores a change, working it out again if another got in first.</summary>
    public async Task<JsonObject> ChangeAsync(Func<JsonObject, JsonObject> change)
    {
        while (true)
        {
            var stored = settings.Find(key);
            var value = change(Decode(stored));
            var json = new JsonObject { ["format"] = Format, ["value"] = value.DeepClone() };
            if (await settings.TrySaveAsync(key, JsonText.Write(writer => json.WriteTo(writer)), stored?.Version ?? 0))
            {
                return value;
            }
        }
    }

    private JsonObject Decode(Setting? stored) => stored is null ? [] : JsonNode.Parse(stored.Value.Span) switch
    {
        { } json when (int?)json["format"] == Format => json["value"]!.DeepClone().AsObject(),
        var json => throw new ReplicationException(DatabaseError.Unexpected, $"The server's setting '{key}' has format {json?["format"]}, which a newer release wrote. This one reads format {Format}."),
    };
}
