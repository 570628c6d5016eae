namespace Replication.Core;

/// <summary>The active side's rules where a resolver other than the default is set.</summary>
internal static class CustomMerge
{
    /// <summary>Whether both sides changed the document, and to different content. Only then is a resolver asked.</summary>
    public static bool IsConflict(RevisionTree? tree, Revision incoming, RemoteMark? before) =>
        tree is not null && RevisionMerge.IsWanted(tree, incoming.Id, before) && !tree.Contains(incoming.Id) && !incoming.DescendsFrom(tree.Current)
        && !RevisionMerge.RemoteMovedOn(tree, incoming, before) && !Resolution.Of(tree).IsSameAs(Resolution.Of(incoming)) && VersionKinship.Reconcile(tree, incoming) is null;

    /// <summary>The tree after a pulled revision, or null if nothing changes.</summary>
    /// <param name="tree">The local document, if there is one.</param>
    /// <param name="incoming">The remote's current revision.</param>
    /// <param name="before">What the remote was last known to hold before it.</param>
    /// <param name="outcome">What the resolver chose, if there was a conflict.</param>
    /// <param name="depth">The generations to keep.</param>
    public static RevisionTree? Apply(RevisionTree? tree, Revision incoming, RemoteMark? before, Resolution? outcome, int depth = Limits.HistoryDepth)
    {
        if (tree is not null && outcome is not null)
        {
            // The remote's side is taken as it is. A user who may only read could not push a revision on top of it.
            return outcome.IsSameAs(Resolution.Of(incoming))
                ? RevisionTree.Insert(tree, incoming, replaceCurrent: true, depth)
                : VersionStamps.Note(RevisionMerge.Rebase(tree, [incoming.Id, .. incoming.Ancestors], outcome, depth), incoming);
        }

        // Replicas that all take the remote's side pass revisions round a ring. One that comes back is taken again only if
        // it is the higher, so that each lap leaves fewer.
        var isBack = tree is not null && tree.Contains(incoming.Id) && RevisionMerge.IsWanted(tree, incoming.Id, before) && incoming.Id.CompareTo(tree.Current) > 0;
        return isBack ? RevisionTree.Insert(tree, incoming, replaceCurrent: true, depth) : RevisionMerge.Resolve(tree, incoming, before, depth);
    }
}
