namespace Replication.Protocol;

/// <summary>An app's push or pull filter, as a session asks it.</summary>
/// <param name="direction">"push" or "pull".</param>
/// <param name="allows">The app's code.</param>
internal sealed class DocumentFilter(string direction, Func<DocumentRecord, DocumentFlags, bool> allows)
{
    /// <summary>All that the remote is told, since what a filter throws is the app's own business.</summary>
    public static ReplicationException Refusal => ReplicationException.Http(403, "The pull filter rejected the revision.");

    public static DocumentFlags FlagsOf(bool isDeleted) => isDeleted ? DocumentFlags.Deleted : DocumentFlags.None;

    /// <summary>Asks on the caller's thread, and lets an exception through.</summary>
    public bool Allows(DocumentRecord document) => allows(document, FlagsOf(document.Tree.Deleted));

    /// <summary><paramref name="then"/> runs in a later turn, with the answer, or with false and a permanent error if the filter threw.</summary>
    public void Ask(SessionContext context, DocumentRecord document, DocumentFlags flags, Action<bool, ReplicationException?> then) => context.AppCalls.Add(
        () => allows(document, flags),
        (isAllowed, thrown) => then(isAllowed, thrown is null ? null : ErrorOf(thrown)),
        document.Tree.Body.Json.Length + Tuning.AnnouncedRowBytes);

    /// <summary>Asks about a revision that is not stored.</summary>
    public void Ask(SessionContext context, string id, Revision revision, Action<bool, ReplicationException?> then) => Ask(
        context,
        DocumentRecord.After(null, id, RevisionTree.Insert(null, revision with { Ancestors = [] }, replaceCurrent: true), sequence: 0, cas: 0),
        FlagsOf(revision.Deleted),
        then);

    private ReplicationException ErrorOf(Exception thrown) =>
        new(DatabaseError.Unexpected, $"The {direction} filter threw {thrown.GetType().Name}: {Quoting.Plain(thrown.Message, 500)}", thrown);
}
