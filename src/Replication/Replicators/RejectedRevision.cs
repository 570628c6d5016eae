namespace Replication;

/// <summary>A revision that did not cross, so that its document differs between the two sides.</summary>
public sealed class RejectedRevision
{
    internal RejectedRevision(Collection collection, Rejection rejection) =>
        (Collection, DocumentId, RevisionId, IsPush, Error) = (collection, rejection.DocumentId, rejection.Revision, rejection.IsPush, rejection.Error);

    /// <summary>The document's collection.</summary>
    public Collection Collection { get; }

    /// <summary>The document's id.</summary>
    public string DocumentId { get; }

    /// <summary>The revision's id.</summary>
    public string RevisionId { get; }

    /// <summary>True if the remote refused it, and false if it could not be taken from the remote.</summary>
    public bool IsPush { get; }

    /// <summary>The cause.</summary>
    public ReplicationException Error { get; }
}
