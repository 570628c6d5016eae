using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Replication.Protocol;

/// <summary>Keeps checkpoints for the peers that connect. They are stored, and so restored, together with the documents.</summary>
internal sealed class PeerCheckpoints(SessionContext context)
{
    public void OnGetCheckpoint(CollectionChannel channel, BlipMessage request)
    {
        var checkpoint = Find(channel, request.Properties.Required("client"u8)) ?? throw new ReplicationException(DatabaseError.NotFound, "There is no such checkpoint.");
        context.Blip.Reply(request, new OutgoingMessage().With("rev"u8, checkpoint.Revision).WithBody(checkpoint.Json));
    }

    public void OnSetCheckpoint(CollectionChannel channel, BlipMessage request)
    {
        var client = Validate(request.Properties.Required("client"u8));
        if (request.Body.Length > Limits.CheckpointBytes)
        {
            throw ReplicationException.Http(413, $"The checkpoint is larger than the limit of {Limits.CheckpointBytes} bytes.");
        }

        // Reading the members now means that a checkpoint which could not be given back is never stored.
        MessageJson.Read(request, "'setCheckpoint'", static body => body.EnumerateObject().Select(member => member.Name).ToList());
        var revision = request.Properties.Text("rev"u8) is { Length: > 0 } given ? given : null;
        context.Commits.Add(new SavePeerCheckpoint(channel.Number, client, revision, request.Body), result =>
        {
            if (result.Error is { } error)
            {
                context.Blip.Refuse(request, error);
            }
            else
            {
                context.Blip.Reply(request, new OutgoingMessage().With("rev"u8, result.CheckpointRevision));
            }
        });
    }

    /// <summary>Writes one entry of the reply to <c>getCollections</c>. Couchbase Lite reads <c>rev</c>, and Sync Gateway <c>_rev</c>.</summary>
    public void WriteEntry(Utf8JsonWriter writer, CollectionChannel channel, string client)
    {
        writer.WriteStartObject();
        if (Find(channel, client) is { } checkpoint)
        {
            using var body = JsonDocument.Parse(checkpoint.Json, JsonText.DocumentOptions);
            foreach (var member in body.RootElement.EnumerateObject().Where(member => member.Name is not ("rev" or "_rev")))
            {
                writer.WritePropertyName(member.Name);
                writer.WriteRawValue(JsonMarshal.GetRawUtf8Value(member.Value), skipInputValidation: true);
            }

            writer.WriteString("rev", checkpoint.Revision);
            writer.WriteString("_rev", checkpoint.Revision);
        }

        writer.WriteEndObject();
        if (writer.BytesCommitted + writer.BytesPending > Limits.MessageBytes)
        {
            throw ReplicationException.Http(413, $"The checkpoints are together larger than the limit of {Limits.MessageBytes} bytes.");
        }
    }

    private static string Validate(string client) => Encoding.UTF8.GetByteCount(client) <= Limits.CheckpointIdBytes
        ? client
        : throw Faults.BadRequest($"The checkpoint's id is longer than {Limits.CheckpointIdBytes} bytes.");

    private PeerCheckpoint? Find(CollectionChannel channel, string client) => context.View.FindPeerCheckpoint(channel.Number, Validate(client));
}
