namespace Replication.Protocol;

/// <summary>What a link must know of its target before it begins.</summary>
/// <param name="Mode">How the target settles conflicts.</param>
/// <param name="Collections">Those that it serves.</param>
/// <param name="Stamp">Changes with either, and when the bucket is flushed. A connection lasts no longer than the stamp that it began under.</param>
internal sealed record BucketDescription(ConflictMode Mode, IReadOnlyList<CollectionName> Collections, string Stamp)
{
    /// <summary>The HTTP header in which a link names the stamp that it has planned by.</summary>
    public const string StampHeader = "X-Bucket-Stamp";

    /// <exception cref="ReplicationException">The reply is an error, or is malformed.</exception>
    public static BucketDescription Read(BlipMessage reply) => new(
        reply.OrThrow("read the target bucket").Properties.Flag("byTime"u8) ? ConflictMode.Timestamp : ConflictMode.SequenceNumber,
        MessageJson.ReadList(reply, "the list of collections", static name => CollectionName.Parse(name.Text())),
        reply.Properties.Required("stamp"u8));

    public OutgoingMessage ToReply() => new OutgoingMessage().With("byTime"u8, Mode == ConflictMode.Timestamp).With("stamp"u8, Stamp)
        .WithBody(MessageJson.WriteList(Collections, 32, static (writer, name) => writer.WriteStringValue(name.ToString())));
}
