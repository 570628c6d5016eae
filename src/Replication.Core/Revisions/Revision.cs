namespace Replication.Core;

/// <summary>A revision on its way into a tree.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Ancestors">Newest first, with falling generations. The list may stop early, and may skip generations.</param>
/// <param name="Deleted">Whether it is a tombstone.</param>
/// <param name="Body">Its content.</param>
internal sealed record Revision(RevisionId Id, RevisionId[] Ancestors, bool Deleted, DocumentBody Body)
{
    /// <summary>The vector that it came with. Null for a revision that is being made here, which its commit gives a time.</summary>
    public VersionVector? Vector { get; init; }

    public static Revision ChildOf(RevisionId[] ancestors, DocumentBody body, bool deleted) =>
        new(RevisionId.ChildOf(ancestors.Length > 0 ? ancestors[0] : null, deleted, Encryptables.SeedOf(body)), ancestors, deleted, body);

    public bool DescendsFrom(RevisionId id) => Array.IndexOf(Ancestors, id) >= 0;
}
