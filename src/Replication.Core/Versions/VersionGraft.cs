namespace Replication.Core;

/// <summary>How another's revision stands to the current one.</summary>
internal enum Kinship
{
    /// <summary>Versions do not tell. It is a conflict, unless the tree knows better.</summary>
    Unknown,
    Same,
    Older,
    Newer,
}

/// <summary>Gives a revision that came with a vector its place in a tree, after which it is a revision like any other.</summary>
internal static class VersionGraft
{
    /// <summary>
    /// The revision is the one that already goes by its version, or else a child of the latest that its vector covers. Its id
    /// follows from its version and its generation, so replicas that have seen the same edits agree on it.
    /// </summary>
    /// <param name="tree">The document, if there is one.</param>
    /// <param name="vector">The revision's vector.</param>
    /// <param name="legacy">The tree ids that followed the vector.</param>
    /// <returns>The revision, with no content.</returns>
    /// <exception cref="ReplicationException">No generation is left for it.</exception>
    public static Revision Place(RevisionTree? tree, VersionVector vector, RevisionId[] legacy)
    {
        var (version, isNewer) = (vector.Current, tree is not null && Compare(tree, vector, legacy) == Kinship.Newer);
        if (!isNewer && tree is not null && Find(tree, version) is { } known)
        {
            return new Revision(known.Id, [.. tree.Lineage(known.Id).Skip(1)], false, DocumentBody.Empty) { Vector = known.Stamp };
        }

        var parent = isNewer ? tree!.Current : tree?.Nodes.Where(node => Covers(vector, legacy, node)).Max(node => (RevisionId?)node.Id);
        RevisionId[] ancestors =
        [
            .. legacy.Where(id => id.Generation > (parent?.Generation ?? 0) && tree?.Contains(id) != true).OrderDescending().DistinctBy(id => id.Generation),
            .. parent is null ? [] : tree!.Lineage(parent),
        ];

        // A peer that lets a revision win a conflict keeps its version. If that one had lost here, no peer would ask for it again.
        var isRevived = isNewer && IsPast(tree!, version);
        var seed = isRevived ? $"{version}>{parent}" : (version.IsDerived ? version with { Time = 0 } : version).ToString();
        var id = RevisionId.Minted(Math.Max(ancestors.FirstOrDefault().Generation + 1, version.IsDerived ? version.Generation : 1), seed);
        var untold = vector with { Previous = Array.FindAll(vector.Previous, entry => !entry.IsDerived || !Array.Exists(ancestors, entry.Names)) };
        var stored = isRevived ? VersionVector.At(version.Time).Absorb(untold) : vector.HasPast ? untold.Absorb(VersionVector.Untimed) : vector;
        return new Revision(id, ancestors, false, DocumentBody.Empty) { Vector = stored };
    }

    /// <summary>Each of two revisions covers the other when two replicas have settled one conflict in opposite ways. The other's is then the newer.</summary>
    public static Kinship Compare(RevisionTree tree, VersionVector vector, RevisionId[] legacy)
    {
        var current = tree.CurrentNode;
        return current.Stamp.IsNamedBy(vector.Current, current.Id) ? Kinship.Same
            : Covers(vector, legacy, current) ? Kinship.Newer
            : IsPast(tree, vector.Current) ? Kinship.Older
            : Kinship.Unknown;
    }

    /// <summary>Whether the current revision has superseded a version.</summary>
    public static bool IsPast(RevisionTree tree, DocumentVersion version) =>
        tree.CurrentNode.Stamp.Covers(version) || (Find(tree, version) is { } node && tree.Supersedes(node.Id));

    /// <summary>The latest revision that goes by a version.</summary>
    public static RevisionNode? Find(RevisionTree tree, DocumentVersion version)
    {
        if (tree.CurrentNode is var current && current.Stamp.IsNamedBy(version, current.Id))
        {
            return current;
        }

        for (var i = tree.Nodes.Length - 1; i >= 0; i--)
        {
            if (tree.Nodes[i] is var node && node.Stamp.IsNamedBy(version, node.Id))
            {
                return node;
            }
        }

        return null;
    }

    private static bool Covers(VersionVector vector, RevisionId[] legacy, RevisionNode node) => legacy.Contains(node.Id) || vector.Covers(node.Id, node.Stamp);
}
