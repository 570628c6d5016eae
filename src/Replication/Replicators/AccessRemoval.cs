namespace Replication;

/// <summary>A document that the remote no longer lets the replicator's user read.</summary>
public sealed class AccessRemoval
{
    internal AccessRemoval(Collection collection, string documentId, bool isKept) => (Collection, DocumentId, IsKept) = (collection, documentId, isKept);

    /// <summary>The document's collection.</summary>
    public Collection Collection { get; }

    /// <summary>The document's id.</summary>
    public string DocumentId { get; }

    /// <summary>Whether it is still here: auto-purge is off, or it has a local edit that the remote has not taken.</summary>
    public bool IsKept { get; }
}
