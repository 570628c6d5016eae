using System.Text.Json;

namespace Replication.Protocol;

/// <summary>One row of <c>changes</c>: a revision that the sender holds.</summary>
/// <param name="Sequence">The sender's position, as JSON text.</param>
/// <param name="Id">The document's id, not yet validated.</param>
/// <param name="Revision">The revision's id, likewise.</param>
internal readonly record struct ChangeRow(string Sequence, string Id, string Revision)
{
    private const int DeletedFlag = 1;
    private const int RevokedFlag = 2;
    private const int RemovedFlag = 4;

    public bool IsDeleted { get; private init; }

    /// <summary>Whether the revision took the document out of every channel of the reader's. An ordinary tombstone does that too.</summary>
    public bool IsRemoved { get; private init; }

    /// <summary>Whether the row says only that the reader can no longer read the document, and has no revision to give.</summary>
    public bool EndsAccess { get; private init; }

    public static List<ChangeRow> Read(BlipMessage changes) => MessageJson.ReadList(changes, "'changes'", static row =>
    {
        var flags = row.GetArrayLength() > 3 && row[3].ValueKind == JsonValueKind.Number ? row[3].GetInt32() : 0;
        return new ChangeRow(row[0].GetRawText(), row[1].Text(), row[2].Text())
        {
            IsDeleted = (flags & DeletedFlag) != 0 || (row.GetArrayLength() > 3 && row[3].ValueKind == JsonValueKind.True),
            IsRemoved = (flags & RemovedFlag) != 0,
            EndsAccess = (flags & RevokedFlag) != 0 || (flags & (RemovedFlag | DeletedFlag)) == RemovedFlag,
        };
    });

    /// <param name="rows">What to announce.</param>
    /// <param name="withRemovals">Whether the peer asked to hear of removals. If not, a tombstone is only a tombstone.</param>
    /// <param name="dialect">How to name revisions; by default, by their ids.</param>
    public static ReadOnlyMemory<byte> Write(List<FeedRow> rows, bool withRemovals, Dialect? dialect = null) => MessageJson.WriteList(rows, 96, (writer, row) =>
    {
        writer.WriteStartArray();
        writer.WriteRawValue(row.Position.Json, skipInputValidation: true);
        writer.WriteStringValue(row.Document.Id);

        // The past of a revision that the reader may not see is not its business.
        var names = dialect ?? Dialect.Trees;
        writer.WriteStringValue(row.Kind == FeedRowKind.Current || row.Deleted ? names.Announce(row.Document.Tree, row.Revision) : names.Name(row.Document.Tree, row.Revision));
        writer.WriteNumberValue((row.Deleted ? DeletedFlag : 0) | (row.Kind == FeedRowKind.Revoked ? RevokedFlag : row.Kind == FeedRowKind.Removed && withRemovals ? RemovedFlag : 0));
        writer.WriteNumberValue(row.Kind == FeedRowKind.Current ? row.Document.Tree.Body.Json.Length : 0);
        writer.WriteEndArray();
    });

    /// <summary>
    /// For each row of a request, the revisions that the receiver holds, or null if it declines the row. Rows past the end
    /// of the list are declined.
    /// </summary>
    public static List<List<string>?> ReadReply(BlipMessage reply) =>
        MessageJson.ReadList(reply, "the reply to 'changes'", static entry => entry.ValueKind == JsonValueKind.Array ? entry.ToList(MessageJson.Text) : null);

    public static OutgoingMessage Reply(string[]?[] wanted) => ReceiverTerms.Offer().WithBody(MessageJson.WriteList(wanted, 4, static (writer, held) =>
    {
        if (held is null)
        {
            writer.WriteNumberValue(0);
            return;
        }

        writer.WriteStartArray();
        foreach (var revision in held)
        {
            writer.WriteStringValue(revision);
        }

        writer.WriteEndArray();
    }));
}
