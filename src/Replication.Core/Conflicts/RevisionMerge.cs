namespace Replication.Core;

/// <summary>Decides what a peer's revision does to a document. Each method gives the new tree, or null if nothing changes.</summary>
internal static class RevisionMerge
{
    /// <summary>The passive side's rule: take a revision that builds on the current one, and refuse to branch.</summary>
    /// <exception cref="ReplicationException">The revision conflicts.</exception>
    public static RevisionTree? Accept(RevisionTree? tree, Revision incoming) =>
        Admit(tree, incoming, mayBranch: false, out var replaceCurrent) ? RevisionTree.Insert(tree, incoming, replaceCurrent) : null;

    /// <summary>Whether a pushed revision is new to the tree. Ending a branch is allowed even where starting one is not.</summary>
    /// <param name="tree">The document, if there is one.</param>
    /// <param name="incoming">The revision.</param>
    /// <param name="mayBranch">Whether a conflict is kept, rather than refused.</param>
    /// <param name="replaceCurrent">How to insert it.</param>
    /// <exception cref="ReplicationException">The revision conflicts.</exception>
    public static bool Admit(RevisionTree? tree, Revision incoming, bool mayBranch, out bool replaceCurrent)
    {
        replaceCurrent = !mayBranch && tree is not null && (incoming.DescendsFrom(tree.Current) || (tree.Deleted && !incoming.Deleted && SharesNothing(tree, incoming)));
        if (tree is null || (mayBranch ? tree.Contains(incoming.Id) : tree.IsInLineage(incoming.Id)))
        {
            return tree is null;
        }

        return mayBranch || replaceCurrent || (incoming.Deleted && tree.Leaves().Any(leaf => !leaf.Deleted && incoming.DescendsFrom(leaf.Id)))
            ? true
            : throw new ReplicationException(DatabaseError.Conflict, $"Revision {incoming.Id} conflicts with the current revision, {tree.Current}.");
    }

    /// <summary>The active side's rule: take what is newer, and settle a conflict with the default resolver.</summary>
    /// <param name="tree">The local document, if there is one.</param>
    /// <param name="incoming">The remote's current revision.</param>
    /// <param name="before">What the remote was last known to hold before it.</param>
    /// <param name="depth">The generations to keep.</param>
    public static RevisionTree? Resolve(RevisionTree? tree, Revision incoming, RemoteMark? before, int depth = Limits.HistoryDepth)
    {
        if (tree is null)
        {
            return RevisionTree.Insert(tree, incoming, replaceCurrent: true, depth);
        }

        if (!IsWanted(tree, incoming.Id, before))
        {
            return null;
        }

        // The remote went back to an ancestor, or announced it late. Written again as it is, the document is offered again.
        if (tree.IsInLineage(incoming.Id))
        {
            return tree;
        }

        if (VersionKinship.Reconcile(tree, incoming) is { } reconciled)
        {
            return reconciled;
        }

        // Going back to a revision that was given up could pass two revisions round a ring of replicas for ever.
        var takeRemote = incoming.DescendsFrom(tree.Current)
            || (!tree.Contains(incoming.Id) && (RemoteMovedOn(tree, incoming, before) || RemoteWins(tree, incoming, before)));
        return takeRemote ? RevisionTree.Insert(tree, incoming, replaceCurrent: true, depth)
            : VersionKinship.AreTimed(tree, incoming) && !tree.Contains(incoming.Id) ? VersionKinship.Keep(tree, incoming)
            : Overrule(tree, incoming, depth);
    }

    /// <summary>
    /// Whether the remote's current revision is news. The one that it was known to hold is not, even if it has been pruned
    /// here. Any other that was superseded here is news only if the remote has since put it in place of our current one.
    /// </summary>
    public static bool IsWanted(RevisionTree tree, RevisionId remote, RemoteMark? before) =>
        before?.Revision != remote
        && (!tree.Contains(remote) || (before is { Trusted: true } mark && mark.Revision == tree.Current));

    /// <summary>
    /// Writes the current content again, or else <paramref name="content"/>, on top of the first of <paramref name="ancestors"/>, a remote's revision. The new id
    /// follows from the higher of the two, whichever side holds it. So it outranks both on every replica, and two replicas
    /// that settle one conflict from opposite sides agree on it instead of starting another.
    /// </summary>
    public static RevisionTree Rebase(RevisionTree tree, RevisionId[] ancestors, Resolution? content = null, int depth = Limits.HistoryDepth)
    {
        var (deleted, body) = content ?? Resolution.Of(tree);
        var higher = ancestors[0].CompareTo(tree.Current) > 0 ? ancestors[0] : tree.Current;
        var id = RevisionId.ChildOf(higher, deleted, Encryptables.SeedOf(body, body.Json.Span.SequenceEqual(tree.Body.Json.Span) ? tree.Current : null));
        return RevisionTree.Insert(tree, new Revision(id, ancestors, deleted, body), replaceCurrent: true, depth);
    }

    /// <summary>
    /// Keeps our content over the remote's. If the two agree and ours is of a later generation, it can be pushed as it is.
    /// A new revision would conflict with the next replica's in turn, and a ring of them would never rest.
    /// </summary>
    private static RevisionTree Overrule(RevisionTree tree, Revision incoming, int depth)
    {
        if (incoming.Id.Generation >= tree.Current.Generation || incoming.Deleted != tree.Deleted || !incoming.Body.Json.Span.SequenceEqual(tree.Body.Json.Span))
        {
            return VersionStamps.Note(Rebase(tree, [incoming.Id, .. incoming.Ancestors], depth: depth), incoming);
        }

        var branched = RevisionTree.Insert(tree, incoming, replaceCurrent: false, depth);
        return RevisionTree.Insert(branched, new Revision(tree.Current, [incoming.Id], tree.Deleted, tree.Body), replaceCurrent: false, depth);
    }

    /// <summary>
    /// The remote held our current revision and replaced it, so there is no local edit to defend, though the histories do not
    /// meet. A restore may have taken a doubted revision from the remote, so that one yields only to a document made anew,
    /// or to a history that is too short to show a fork.
    /// </summary>
    public static bool RemoteMovedOn(RevisionTree tree, Revision incoming, RemoteMark? before) =>
        before is { } mark && mark.Revision == tree.Current
        && (mark.Trusted || BeganApart(tree, incoming) || OldestOf(incoming).Generation > tree.Current.Generation);

    /// <summary>
    /// The default resolver: a deletion wins, then the higher id or, among versions, the later. A deletion does not win over a
    /// document that was created apart from the one deleted; servers accept such a document too. Nor, at a first meeting, does it
    /// win over one whose history has been pruned past it, since that document may have been made again after this very deletion.
    /// </summary>
    public static bool RemoteWins(RevisionTree tree, Revision incoming, RemoteMark? before)
    {
        if (tree.Deleted == incoming.Deleted)
        {
            return VersionKinship.AreTimed(tree, incoming) ? VersionKinship.IsLater(incoming, tree) : incoming.Deleted || incoming.Id.CompareTo(tree.Current) > 0;
        }

        var mayBeAncestor = tree.Deleted
            ? OldestOf(incoming).Generation > tree.Current.Generation
            : tree.Lineage().Last().Generation > incoming.Id.Generation;
        return BeganApart(tree, incoming) || (before is null && mayBeAncestor) ? tree.Deleted : incoming.Deleted;
    }

    private static bool BeganApart(RevisionTree tree, Revision incoming) =>
        SharesNothing(tree, incoming)
        && tree.Lineage().Last().Generation == 1
        && OldestOf(incoming).Generation == 1;

    private static RevisionId OldestOf(Revision revision) => revision.Ancestors.LastOrDefault(revision.Id);

    private static bool SharesNothing(RevisionTree tree, Revision incoming) =>
        !tree.Contains(incoming.Id) && !Array.Exists(incoming.Ancestors, tree.Contains);
}
