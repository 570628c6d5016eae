namespace Replication.Core;

/// <summary>Decides what a peer's revision does to a document. Each method gives the new tree, or null if nothing changes.</summary>
internal static class RevisionMerge
{
    /// <summary>The passive side's rule: take a revision that builds on the current one, and refuse to branch.</summary>
    /// <exception cref="ReplicationException">The revision conflicts.</exception>
    public static RevisionTree? Accept(RevisionTree? tree, Revision incoming)
    {
        if (tree?.IsInLineage(incoming.Id) == true)
        {
            return null;
        }

        return tree is null || incoming.DescendsFrom(tree.Current) || (tree.Deleted && !incoming.Deleted && SharesNothing(tree, incoming))
            ? RevisionTree.Insert(tree, incoming, replaceCurrent: true)
            : throw new ReplicationException(DatabaseError.Conflict, $"Revision {incoming.Id} conflicts with the current revision, {tree.Current}.");
    }

    /// <summary>The active side's rule: take what is newer, and settle a conflict with the default resolver.</summary>
    /// <param name="tree">The local document, if there is one.</param>
    /// <param name="incoming">The remote's current revision.</param>
    /// <param name="before">What the remote was last known to hold before it.</param>
    public static RevisionTree? Resolve(RevisionTree? tree, Revision incoming, RemoteMark? before)
    {
        if (tree is null)
        {
            return RevisionTree.Insert(tree, incoming, replaceCurrent: true);
        }

        if (!IsWanted(tree, incoming.Id, before))
        {
            return null;
        }

        var takeRemote = incoming.DescendsFrom(tree.Current) || RemoteMovedOn(tree, incoming, before) || RemoteWins(tree, incoming);
        return takeRemote ? RevisionTree.Insert(tree, incoming, replaceCurrent: true) : Rebase(tree, [incoming.Id, .. incoming.Ancestors]);
    }

    /// <summary>
    /// Whether the remote's current revision is news. One that lost a conflict here is news only if the remote has since put
    /// it in place of our winner.
    /// </summary>
    public static bool IsWanted(RevisionTree tree, RevisionId remote, RemoteMark? before) =>
        !tree.Contains(remote) || (before is { Trusted: true } mark && mark.Revision == tree.Current && !tree.IsInLineage(remote));

    /// <summary>Writes the current content again as a child of the first of <paramref name="ancestors"/>, a remote's revision.</summary>
    public static RevisionTree Rebase(RevisionTree tree, RevisionId[] ancestors) =>
        RevisionTree.Insert(tree, Revision.ChildOf(ancestors, tree.Body, tree.Deleted), replaceCurrent: true);

    /// <summary>
    /// The remote held our current revision and replaced it, so there is no local edit to defend, though the histories do not
    /// meet. A restore may have taken a doubted revision from the remote, so that one yields only to a document made anew.
    /// </summary>
    private static bool RemoteMovedOn(RevisionTree tree, Revision incoming, RemoteMark? before) =>
        before is { } mark && mark.Revision == tree.Current && (mark.Trusted || BeganApart(tree, incoming));

    /// <summary>
    /// The default resolver: a deletion wins, then the higher id. A deletion does not win over a document that was created
    /// apart from the one deleted; servers accept such a document too.
    /// </summary>
    private static bool RemoteWins(RevisionTree tree, Revision incoming)
    {
        if (tree.Deleted == incoming.Deleted)
        {
            return incoming.Deleted || incoming.Id.CompareTo(tree.Current) > 0;
        }

        return BeganApart(tree, incoming) ? tree.Deleted : incoming.Deleted;
    }

    private static bool BeganApart(RevisionTree tree, Revision incoming) =>
        SharesNothing(tree, incoming)
        && tree.Lineage().Last().Generation == 1
        && incoming.Ancestors.LastOrDefault(incoming.Id).Generation == 1;

    private static bool SharesNothing(RevisionTree tree, Revision incoming) =>
        !tree.Contains(incoming.Id) && !Array.Exists(incoming.Ancestors, tree.Contains);
}
