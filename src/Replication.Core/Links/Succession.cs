namespace Replication.Core;

/// <summary>
/// Gives a version that has won on a link its place in the loser's tree. The winner always becomes a descendant of the current
/// revision, so a device that holds the loser sees a plain edit. It keeps its id if that is of a later generation, and otherwise gets
/// one that is. That id follows from the version alone, and a link back then brings it to the cluster where the winner was made.
/// </summary>
internal static class Succession
{
    /// <param name="tree">The document, if there is one.</param>
    /// <param name="winner">The version.</param>
    /// <param name="body">Its revision's body, routed for this cluster.</param>
    /// <param name="depth">The generations to keep.</param>
    /// <exception cref="ReplicationException">No generation is left for it.</exception>
    public static RevisionTree Take(RevisionTree? tree, LinkedVersion winner, DocumentBody body, int depth)
    {
        var incoming = winner.Revision with { Body = body };
        if (tree is null || (tree.IsUnseen && incoming.Id != tree.Current))
        {
            return RevisionTree.Insert(null, incoming, replaceCurrent: true, depth);
        }

        var current = tree.Current;
        if (winner.LooksLike(tree) && (incoming.Id == current || incoming.Id.Generation < current.Generation))
        {
            return Remember(tree.WithBody(current, body), [incoming.Id, .. incoming.Ancestors], incoming.Vector, depth);
        }

        // Another live branch would come to light under a deletion, and another tombstone could outrank it.
        tree = incoming.Deleted ? EndOtherBranches(tree, depth) : tree;
        var floor = incoming.Deleted ? tree.Leaves().Max(leaf => leaf.Id.Generation) : current.Generation;
        if (incoming.Id.Generation > floor && !tree.Contains(incoming.Id) && !IsSuperseded(tree, incoming))
        {
            RevisionId[] between = [.. incoming.Ancestors.Where(id => id.Generation > current.Generation && !tree.Contains(id))];
            tree = Remember(tree, [.. incoming.Ancestors.Where(id => id.Generation <= current.Generation)], null, depth);
            return RevisionTree.Insert(tree, incoming with { Ancestors = [.. between, current] }, replaceCurrent: true, depth);
        }

        var seed = FormattableString.Invariant($"{winner.Cas}/{winner.RevisionCount}/{RevisionId.ChildOf(null, incoming.Deleted, body.Json.Span)}");
        var lifted = new Revision(RevisionId.Minted(Math.Max(floor, incoming.Id.Generation) + 1, seed), [current], incoming.Deleted, body);
        return RevisionTree.Insert(Remember(tree, [incoming.Id, .. incoming.Ancestors], incoming.Vector, depth), lifted, replaceCurrent: true, depth);
    }

    /// <summary>A device that goes by version vectors would take such a revision for an old one.</summary>
    private static bool IsSuperseded(RevisionTree tree, Revision incoming) => incoming.Vector is { } vector
        && (vector.HasSource || !tree.CurrentNode.Stamp.IsPlain) && VersionGraft.IsPast(tree, vector.VersionOf(incoming.Id));

    private static RevisionTree EndOtherBranches(RevisionTree tree, int depth) => tree.Leaves().Where(leaf => !leaf.Deleted && leaf.Id != tree.Current).Aggregate(tree, (ended, leaf) =>
        RevisionTree.Insert(ended, Revision.ChildOf([leaf.Id], DocumentBody.Empty with { Routing = Routing.Nowhere }, deleted: true), replaceCurrent: false, depth));

    /// <summary>Adds a line of revisions, newest first, as superseded. A device that had them from another cluster is then recognised here.</summary>
    private static RevisionTree Remember(RevisionTree tree, RevisionId[] line, VersionVector? vector, int depth)
    {
        var unknown = line.TakeWhile(id => !tree.Contains(id)).Count();
        if (unknown == 0)
        {
            return tree;
        }

        List<RevisionNode> nodes = [.. tree.Nodes];
        var parent = unknown < line.Length ? nodes.FindIndex(node => node.Id == line[unknown]) : -1;
        for (var i = unknown - 1; i >= 0; i--)
        {
            nodes.Add(new RevisionNode(line[i], parent, Deleted: false, Body: null) { Vector = i == 0 ? vector : null });
            parent = nodes.Count - 1;
        }

        return new RevisionTree(TreePruning.Prune(nodes, depth));
    }
}
