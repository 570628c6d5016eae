namespace Replication;

/// <summary>Documents that were saved, deleted, pulled, purged or expired. Read them to see how they are now.</summary>
public sealed class CollectionChange
{
    internal CollectionChange(Collection collection, IReadOnlyList<string> documentIds) => (Collection, DocumentIds) = (collection, documentIds);

    /// <summary>The collection that they are or were in.</summary>
    public Collection Collection { get; }

    /// <summary>Their ids, each once.</summary>
    public IReadOnlyList<string> DocumentIds { get; }
}
