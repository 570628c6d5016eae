namespace Replication.Core;

/// <summary>
/// Settles what only looks like a conflict. Two replicas that took a revision from vector peers, but not all the same edits
/// before it, have given it different ids. Their trees then disagree, and their versions tell the truth.
/// </summary>
internal static class VersionKinship
{
    /// <summary>The tree after a remote's revision, or null if versions have nothing to add to what the trees say.</summary>
    public static RevisionTree? Reconcile(RevisionTree tree, Revision incoming)
    {
        var (ours, theirs) = (tree.CurrentNode.Stamp, incoming.Vector ?? VersionVector.Untimed);
        if ((ours.IsPlain && theirs.IsPlain) || incoming.DescendsFrom(tree.Current) || tree.Contains(incoming.Id))
        {
            return null;
        }

        var isSame = ours.IsNamedBy(theirs.VersionOf(incoming.Id), tree.Current) || theirs.IsNamedBy(ours.VersionOf(tree.Current), incoming.Id);
        var isNewer = theirs.Covers(tree.Current, ours) || (ours.HasSource && incoming.Ancestors.Any(ours.Current.Names));
        var isOlder = ours.Covers(incoming.Id, theirs) || (theirs.HasSource && tree.Lineage().Any(theirs.Current.Names));
        return isSame ? (incoming.Id.CompareTo(tree.Current) > 0 ? RevisionTree.Insert(tree, incoming, replaceCurrent: true) : Keep(tree, incoming))
            : isNewer == isOlder ? null
            : isOlder ? Keep(tree, incoming)
            : incoming.Id.Generation > tree.Current.Generation ? RevisionTree.Insert(tree, incoming, replaceCurrent: true)
            : Lift(tree, incoming, incoming);
    }

    private static RevisionTree Keep(RevisionTree tree, Revision incoming)
    {
        var current = new Revision(tree.Current, [incoming.Id], tree.Deleted, tree.Body) { Vector = tree.CurrentNode.Stamp };
        return tree.Current.Generation > incoming.Id.Generation
            ? RevisionTree.Insert(RevisionTree.Insert(tree, incoming, replaceCurrent: false), current, replaceCurrent: false)
            : Lift(tree, incoming, current);
    }

    /// <summary>Writes the winner again above both, for peers that compare generations. It keeps its version, so to vector peers nothing has happened.</summary>
    private static RevisionTree Lift(RevisionTree tree, Revision incoming, Revision winner)
    {
        var id = RevisionId.ChildOf(incoming.Id.CompareTo(tree.Current) > 0 ? incoming.Id : tree.Current, winner.Deleted, winner.Body.Json.Span);
        var vector = winner.Vector ?? VersionVector.Untimed;
        var lifted = winner with { Id = id, Ancestors = [incoming.Id, .. incoming.Ancestors], Vector = vector with { Current = vector.VersionOf(winner.Id) } };
        return VersionStamps.Note(RevisionTree.Insert(tree, lifted, replaceCurrent: true), incoming);
    }
}
