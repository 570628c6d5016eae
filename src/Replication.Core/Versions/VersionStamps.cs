namespace Replication.Core;

/// <summary>Keeps the vectors in a tree in step with its revisions, whatever wrote them.</summary>
internal static class VersionStamps
{
    /// <summary>
    /// Gives the time to each revision that was made here, and hands the vector of each revision that has ended to the one that
    /// ended it. A write that does neither changes no version.
    /// </summary>
    public static RevisionTree After(RevisionTree? before, RevisionTree tree, ulong time)
    {
        RevisionNode[] nodes = [.. tree.Nodes];
        for (var i = 0; i < nodes.Length; i++)
        {
            if (nodes[i] is { Body: not null, Vector: null })
            {
                var (vector, merged) = (VersionVector.At(time), MergedBy(before, tree, nodes[i]));
                nodes[i] = nodes[i] with { Vector = merged.Length == 0 ? vector : vector with { Merged = merged } };
            }
        }

        foreach (var was in before?.Nodes ?? [])
        {
            if (was is { Body: not null, Vector: { IsPlain: false } vector } && tree.Find(was.Id)?.Body is null)
            {
                Bequeath(tree, nodes, was.Id, vector);
            }
        }

        for (var i = 0; i < nodes.Length; i++)
        {
            if (nodes[i] is { Body: null, Vector: { IsPlain: false } vector } ended)
            {
                if (!ReferenceEquals(vector, before?.Find(ended.Id)?.Vector))
                {
                    Bequeath(tree, nodes, ended.Id, vector);
                }

                nodes[i] = vector.HasPast ? ended with { Vector = new VersionVector(vector.Current, [], []) } : ended;
            }
        }

        return new RevisionTree(nodes);
    }

    /// <summary>The tree with the vector of a revision that entered it only as another's ancestor, because it lost a conflict.</summary>
    public static RevisionTree Note(RevisionTree tree, Revision loser) => loser.Vector is { } vector && tree.Find(loser.Id) is { Vector: null }
        ? new RevisionTree([.. tree.Nodes.Select(node => node.Id == loser.Id ? node with { Vector = vector } : node)])
        : tree;

    private static void Bequeath(RevisionTree tree, RevisionNode[] nodes, RevisionId ended, VersionVector vector)
    {
        var heir = tree.IsInLineage(ended) ? tree.Current : tree.Leaves().FirstOrDefault(leaf => tree.Lineage(leaf.Id).Contains(ended))?.Id ?? tree.Current;
        var index = Array.FindLastIndex(nodes, node => node.Id == heir);
        nodes[index] = nodes[index] with { Vector = nodes[index].Stamp.Absorb(vector) };
    }

    /// <summary>A revision is a merge if it follows one side of a conflict, ends the other, and is not just that other again.</summary>
    private static DocumentVersion[] MergedBy(RevisionTree? before, RevisionTree tree, RevisionNode made)
    {
        if (before is null || made.Parent < 0 || made.Deleted)
        {
            return [];
        }

        foreach (var rival in before.Nodes)
        {
            if (rival.Body is { } body && rival.Id != tree.Nodes[made.Parent].Id && tree.Find(rival.Id)?.Body is null
                && !tree.Lineage(made.Id).Contains(rival.Id) && !body.Json.Span.SequenceEqual(made.Body!.Json.Span))
            {
                return [rival.Version, tree.Nodes[made.Parent].Version];
            }
        }

        return [];
    }
}
