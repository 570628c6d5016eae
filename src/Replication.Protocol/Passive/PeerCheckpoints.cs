using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace Replication.Protocol;

/// <summary>Keeps checkpoints for the peers that connect. They are stored, and so restored, together with the documents.</summary>
internal sealed class PeerCheckpoints(SessionContext context)
{
    /// <summary>For each collection, the last sequence when the connection opened it, and the peer's checkpoint then.</summary>
    private readonly Dictionary<CollectionChannel, Meeting> _meetings = [];

    /// <summary>
    /// The sequence up to which a peer that is subscribing knows of every deletion that concerns it, as far as can be told here.
    /// One that starts from nothing may have been reset, and still hold all that it had.
    /// </summary>
    /// <param name="channel">The collection.</param>
    /// <param name="since">Where it asks to start.</param>
    /// <param name="isEmpty">Whether it says that it has no documents.</param>
    public long HeardThrough(CollectionChannel channel, FeedPosition since, bool isEmpty)
    {
        var meeting = Meet(channel, null);
        meeting.IsEmpty = since == FeedPosition.Start && (isEmpty || meeting.Stored is null);
        return meeting.IsEmpty ? meeting.Sequence : Math.Max(meeting.Stored?.EmptyAt ?? 0, since == FeedPosition.Start ? meeting.Stored?.Reached ?? 0 : since.Major);
    }

    /// <summary>The last sequence when the connection opened the collection.</summary>
    public long OpenedAt(CollectionChannel channel) => Meet(channel, null).Sequence;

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
        var reached = MessageJson.Read(request, "'setCheckpoint'", static body => body.EnumerateObject().Select(PulledThrough).DefaultIfEmpty().Max());
        var meeting = Meet(channel, null);
        var revision = request.Properties.Text("rev"u8) is { Length: > 0 } given ? given : null;
        var save = new SavePeerCheckpoint(channel.Number, client, revision, request.Body)
        {
            EmptyAt = meeting.IsEmpty ? meeting.Sequence : 0,
            Reached = reached <= context.View.State.LastSequence ? reached : 0,
        };
        context.Commits.Add(save, result =>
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

    /// <summary>Couchbase Lite keeps its place in our feed under this name.</summary>
    private static long PulledThrough(JsonProperty member) => member.Name == "remote" && FeedPosition.TryParse(member.Value.GetRawText(), out var position) ? position.Major : 0;

    private PeerCheckpoint? Find(CollectionChannel channel, string client)
    {
        var stored = context.View.FindPeerCheckpoint(channel.Number, Validate(client));
        Meet(channel, stored);
        return stored;
    }

    private Meeting Meet(CollectionChannel channel, PeerCheckpoint? stored) => _meetings.TryGetValue(channel, out var known)
        ? known
        : _meetings[channel] = new Meeting(context.View.State.LastSequence, stored) { IsEmpty = stored is null };

    private sealed record Meeting(long Sequence, PeerCheckpoint? Stored)
    {
        /// <summary>Whether the peer is taken to have had nothing from here.</summary>
        public bool IsEmpty { get; set; }
    }
}
