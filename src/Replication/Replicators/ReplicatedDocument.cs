namespace Replication;

/// <summary>What became of one revision that a replicator dealt with.</summary>
public sealed class ReplicatedDocument
{
    internal ReplicatedDocument(Collection collection, bool isPush, string id, string revision, DocumentFlags flags, ReplicationException? error) =>
        (Collection, IsPush, Id, RevisionId, Flags, Error) = (collection, isPush, id, revision, flags, error);

    /// <summary>The document's collection.</summary>
    public Collection Collection { get; }

    /// <summary>The document's id.</summary>
    public string Id { get; }

    /// <summary>The revision's id.</summary>
    public string RevisionId { get; }

    /// <summary>Whether it is a deletion, or the news that the user can no longer read the document.</summary>
    public DocumentFlags Flags { get; }

    /// <summary>Why it did not cross, or why a document was kept in spite of auto-purge. Null for a success.</summary>
    public ReplicationException? Error { get; }

    internal bool IsPush { get; }
}
