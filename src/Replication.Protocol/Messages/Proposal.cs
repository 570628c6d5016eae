using System.Text.Json;

namespace Replication.Protocol;

/// <summary>One row of <c>proposeChanges</c>.</summary>
/// <param name="Id">The document's id.</param>
/// <param name="Revision">The revision on offer.</param>
/// <param name="Base">The revision that the pusher believes is current on the receiver; empty if none.</param>
internal readonly record struct Proposal(string Id, string Revision, string Base)
{
    public static List<Proposal> Read(BlipMessage request) => MessageJson.ReadList(
        request,
        "'proposeChanges'",
        static row => new Proposal(row[0].Text(), row[1].Text(), row.GetArrayLength() > 2 ? row[2].GetString() ?? "" : ""));

    public static ReadOnlyMemory<byte> Write(Proposal[] rows) => MessageJson.WriteList(rows, 128, static (writer, row) =>
    {
        writer.WriteStartArray();
        writer.WriteStringValue(row.Id);
        writer.WriteStringValue(row.Revision);
        if (row.Base.Length > 0)
        {
            writer.WriteStringValue(row.Base);
        }

        writer.WriteEndArray();
    });

    /// <summary>Rows past the end of the list are wanted.</summary>
    public static List<Answer> ReadReply(BlipMessage reply) => MessageJson.ReadList(reply, "the reply to 'proposeChanges'", static entry => entry.ValueKind switch
    {
        JsonValueKind.Object => new Answer(entry.GetProperty("status").GetInt32(), entry.TryGetProperty("rev", out var current) ? current.GetString() : null),
        JsonValueKind.Null => default,
        _ => new Answer(entry.GetInt32(), null),
    });

    public static OutgoingMessage Reply(List<Answer> answers) => ReceiverTerms.Offer().WithBody(MessageJson.WriteList(answers, 4, static (writer, answer) =>
    {
        if (answer.Current is null)
        {
            writer.WriteNumberValue(answer.Status);
            return;
        }

        writer.WriteStartObject();
        writer.WriteNumber("status", answer.Status);
        writer.WriteString("rev", answer.Current);
        writer.WriteEndObject();
    }));

    /// <param name="Status">Zero to ask for the revision, or an HTTP status.</param>
    /// <param name="Current">With a conflict, the receiver's current revision.</param>
    internal readonly record struct Answer(int Status, string? Current)
    {
        public const int Wanted = 0;
        public const int AlreadyHeld = 304;
        public const int Conflict = 409;
    }
}
