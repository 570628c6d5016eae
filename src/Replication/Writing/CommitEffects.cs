namespace Replication.Writing;

/// <summary>A document that a commit wrote or purged.</summary>
internal readonly record struct DocumentEvent(int Collection, string Id, DocumentRecord? Before, DocumentRecord? After)
{
    public bool IsPurge => After is null;
}

/// <summary>What a commit did that code outside the writer follows.</summary>
/// <param name="Documents">Those that changed.</param>
/// <param name="DeletedCollection">The number of a collection that it removed.</param>
/// <param name="ChangesExpiry">Whether something may now expire sooner than before.</param>
/// <param name="ChangesCatalog">Whether it added or removed a collection, or an index that queries can use.</param>
/// <param name="Succeeded">False if the commit failed, and so may or may not have taken effect.</param>
internal sealed record CommitEffects(List<DocumentEvent> Documents, int? DeletedCollection, bool ChangesExpiry, bool ChangesCatalog, bool Succeeded = false)
{
    /// <summary>Whether old tombstones went, which are not among <see cref="Documents"/>.</summary>
    public bool DiscardsTombstones { get; init; }
}
