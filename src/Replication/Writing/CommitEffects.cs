namespace Replication.Writing;

/// <summary>A document that a commit wrote or purged.</summary>
internal readonly record struct DocumentEvent(int Collection, string Id, bool IsPurge);

/// <summary>What a commit did that code outside the writer follows.</summary>
/// <param name="Documents">Those that changed.</param>
/// <param name="DeletedCollection">The number of a collection that it removed.</param>
/// <param name="ChangesExpiry">Whether something may now expire sooner than before.</param>
internal sealed record CommitEffects(List<DocumentEvent> Documents, int? DeletedCollection, bool ChangesExpiry);
