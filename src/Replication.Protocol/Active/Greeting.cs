namespace Replication.Protocol;

/// <summary>The <c>getCollections</c> request, with which a connection begins.</summary>
internal static class Greeting
{
    public static OutgoingMessage Request(IReadOnlyList<CollectionName> names, IReadOnlyList<string> checkpointIds) =>
        OutgoingMessage.Request("getCollections").WithBody(JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            writer.WritePropertyName("collections");
            writer.WriteRawValue(MessageJson.WriteList(names, 32, static (list, name) => list.WriteStringValue(name.ShortForm)).Span);
            writer.WritePropertyName("checkpoint_ids");
            writer.WriteRawValue(MessageJson.WriteList(checkpointIds, 48, static (list, id) => list.WriteStringValue(id)).Span);
            writer.WriteEndObject();
        }));

    /// <summary>Whether the remote is too old to know collections.</summary>
    public static bool IsUnknown(BlipMessage reply) => reply.Error is { Domain: ErrorDomain.Http, Code: 404 } && reply.Properties.Text("Error-Domain"u8) == "BLIP";

    /// <summary>Each collection's checkpoint, or null if the remote has no such collection.</summary>
    public static List<RemoteCheckpoint?> Copies(BlipMessage reply) =>
        MessageJson.ReadList(reply.OrThrow("open the collections"), "the reply to 'getCollections'", RemoteCheckpoint.FromEntry);
}
