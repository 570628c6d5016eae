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

    /// <summary>
    /// Whether a conflict goes by time, as among vector peers. The id of a revision that came from one counts no edits, and differs
    /// between replicas, which would each pick another winner.
    /// </summary>
    public static bool AreTimed(RevisionTree tree, Revision incoming) =>
        (tree.CurrentNode.Stamp, incoming.Vector) is ({ Current.Time: > 0 } ours, { Current.Time: > 0 } theirs) && (ours.HasSource || theirs.HasSource);

    public static bool IsLater(Revision incoming, RevisionTree tree)
    {
        var (theirs, ours) = (incoming.Vector!.VersionOf(incoming.Id), tree.CurrentNode.Version);
        return (theirs.Time, theirs.Source).CompareTo((ours.Time, ours.Source)) > 0;
    }

    /// <summary>The tree in which the current revision, under the same version, has superseded the remote's.</summary>
    public static RevisionTree Keep(RevisionTree tree, Revision incoming)
    {
        var current = new Revision(tree.Current, [incoming.Id], tree.Deleted, tree.Body) { Vector = tree.CurrentNode.Stamp };
        return tree.Current.Generation > incoming.Id.Generation
            ? RevisionTree.Insert(RevisionTree.Insert(tree, incoming, replaceCurrent: false), current, replaceCurrent: false)
            : Lift(tree, incoming, current);
    }

    /// <summary>Writes the winner again above both, for peers that compare generations. It keeps its version, so to vector peers nothing has happened.</summary>
    private static RevisionTree Lift(RevisionTree tree, Revision incoming, Revision winner)
    {
        var id = RevisionId.ChildOf(incoming.Id.CompareTo(tree.Current) > 0 ? incoming.Id : tree.Current, winner.Deleted, Encryptables.SeedOf(winner.Body, winner.Id));
        var vector = winner.Vector ?? VersionVector.Untimed;
        var lifted = winner with { Id = id, Ancestors = [incoming.Id, .. incoming.Ancestors], Vector = vector with { Current = vector.VersionOf(winner.Id) } };
        return VersionStamps.Note(RevisionTree.Insert(tree, lifted, replaceCurrent: true), incoming);
    }
}
