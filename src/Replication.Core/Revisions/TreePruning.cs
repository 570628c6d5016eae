namespace Replication.Core;

/// <summary>Keeps a revision tree bounded.</summary>
internal static class TreePruning
{
    /// <summary>
    /// Keeps every live branch and the most recently ended ones, each to its own depth. Measuring from each branch's own tip
    /// matters: a short branch's tombstone must keep the ancestors by which other replicas find the branch that it ends.
    /// </summary>
    public static RevisionNode[] Prune(List<RevisionNode> nodes, int depth)
    {
        if (nodes.Count <= Math.Min(Limits.EndedBranches, depth))
        {
            return [.. nodes];
        }

        // Children come after their parents, so one backward pass hands each node the depth that is left for it.
        var depthLeft = new int[nodes.Count];
        var hasChild = new bool[nodes.Count];
        var (tombstones, losers) = (0, 0);
        for (var i = nodes.Count - 1; i >= 0; i--)
        {
            var node = nodes[i];
            var isKeptTip = node.Body is not null
                ? !node.Deleted || ++tombstones <= Limits.EndedBranches
                : !hasChild[i] && ++losers <= Limits.EndedBranches;
            depthLeft[i] = isKeptTip ? depth : depthLeft[i];
            if (node.Parent >= 0)
            {
                hasChild[node.Parent] = true;
                depthLeft[node.Parent] = Math.Max(depthLeft[node.Parent], depthLeft[i] - 1);
            }
        }

        var kept = new List<RevisionNode>(nodes.Count);
        var newIndex = new int[nodes.Count];
        for (var i = 0; i < nodes.Count; i++)
        {
            newIndex[i] = depthLeft[i] > 0 ? kept.Count : -1;
            if (depthLeft[i] > 0)
            {
                kept.Add(nodes[i] with { Parent = nodes[i].Parent < 0 ? -1 : newIndex[nodes[i].Parent] });
            }
        }

        return [.. kept];
    }
}
