namespace Replication;

/// <summary>A document that was saved, deleted, pulled, purged or expired. Read it to see how it is now.</summary>
public sealed class DocumentChange
{
    internal DocumentChange(Collection collection, string documentId) => (Collection, DocumentId) = (collection, documentId);

    /// <summary>The collection that it is or was in.</summary>
    public Collection Collection { get; }

    /// <summary>Its id.</summary>
    public string DocumentId { get; }
}
