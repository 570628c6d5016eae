using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace Replication.Core;

/// <summary>
/// A document's known revisions, immutable. A revision is open until a descendant or a conflict's winner supersedes it,
/// and the best open one is current. Losers stay, without bodies, so that a peer that still holds one is recognised.
/// </summary>
internal sealed class RevisionTree
{
    private readonly RevisionNode[] _nodes;
    private readonly int _current;

    /// <param name="nodes">Oldest first, so each comes after its parent. At least one is open.</param>
    public RevisionTree(RevisionNode[] nodes)
    {
        _nodes = nodes;
        _current = FindWinner(nodes);
        Body = nodes[_current].Body ?? throw new InvalidOperationException("A revision tree has no open revision.");
    }

    /// <summary>That of a document which has only ever been binary. No feed tells of it.</summary>
    public static RevisionTree Unseen { get; } =
        new([new RevisionNode(RevisionId.Minted(1, "binary"), -1, Deleted: true, DocumentBody.Empty with { Routing = Routing.Nowhere })]);

    public bool IsUnseen => Deleted && Current == Unseen.Current;

    public ImmutableArray<RevisionNode> Nodes => ImmutableCollectionsMarshal.AsImmutableArray(_nodes);

    public RevisionId Current => _nodes[_current].Id;

    public RevisionNode CurrentNode => _nodes[_current];

    public bool Deleted => _nodes[_current].Deleted;

    public DocumentBody Body { get; }

    /// <summary>A tree that has forgotten nothing never held a revision that it lacks.</summary>
    public bool MayBePruned => _nodes.Length >= Limits.EndedBranches || Array.Exists(_nodes, node => node.Parent < 0 && node.Id.Generation > 1);

    /// <summary>
    /// Adds a revision and whichever of its ancestors are new. It supersedes those ancestors and, if
    /// <paramref name="replaceCurrent"/>, the current revision wherever that lies.
    /// </summary>
    public static RevisionTree Insert(RevisionTree? tree, Revision revision, bool replaceCurrent, int depth = Limits.HistoryDepth)
    {
        if (tree is null && revision.Ancestors.Length == 0)
        {
            return new RevisionTree([new RevisionNode(revision.Id, -1, revision.Deleted, revision.Body) { Vector = revision.Vector }]);
        }

        List<RevisionNode> nodes = [.. tree?._nodes ?? []];
        for (var i = 0; i < nodes.Count; i++)
        {
            if (nodes[i].Body is not null && ((replaceCurrent && i == tree?._current) || revision.DescendsFrom(nodes[i].Id)))
            {
                nodes[i] = nodes[i] with { Body = null };
            }
        }

        if (tree?.IndexOf(revision.Id) is >= 0 and var known)
        {
            nodes[known] = nodes[known] with { Deleted = revision.Deleted, Body = revision.Body, Vector = revision.Vector ?? nodes[known].Vector };
        }
        else
        {
            Append(nodes, tree, revision);
        }

        return new RevisionTree(TreePruning.Prune(nodes, depth));
    }

    /// <summary>Adds a child of the current revision, or a first revision.</summary>
    public static RevisionTree Edit(RevisionTree? tree, DocumentBody body, bool deleted) =>
        Insert(tree, Revision.ChildOf(tree is null ? [] : [tree.Current], body, deleted), replaceCurrent: true);

    public bool Contains(RevisionId id) => IndexOf(id) >= 0;

    public RevisionNode? Find(RevisionId id) => IndexOf(id) is >= 0 and var index ? _nodes[index] : null;

    /// <summary>The open revisions, without their ancestors.</summary>
    public IEnumerable<Revision> Leaves() => from node in _nodes where node.Body is not null select new Revision(node.Id, [], node.Deleted, node.Body!) { Vector = node.Vector };

    /// <summary>Whether a revision is the current one's ancestor or has lost to it, rather than being on a branch that is still live.</summary>
    public bool Supersedes(RevisionId id) =>
        IsInLineage(id) || (Contains(id) && !Leaves().Any(leaf => !leaf.Deleted && leaf.Id != Current && Lineage(leaf.Id).Contains(id)));

    /// <summary>The same tree, but for the body of one open revision.</summary>
    public RevisionTree WithBody(RevisionId id, DocumentBody body) => new(Array.ConvertAll(_nodes, node => node.Id == id ? node with { Body = body } : node));

    /// <summary>A revision, by default the current one, and its known ancestors, newest first.</summary>
    public IEnumerable<RevisionId> Lineage(RevisionId? from = null)
    {
        for (var i = from is { } id ? IndexOf(id) : _current; i >= 0; i = _nodes[i].Parent)
        {
            yield return _nodes[i].Id;
        }
    }

    /// <summary>Whether the id is the current revision's or one of its ancestors'.</summary>
    public bool IsInLineage(RevisionId id) => id == Current || Lineage().Contains(id);

    private static void Append(List<RevisionNode> nodes, RevisionTree? tree, Revision revision)
    {
        var (unknown, parent) = (0, -1);
        while (unknown < revision.Ancestors.Length && (parent = tree?.IndexOf(revision.Ancestors[unknown]) ?? -1) < 0)
        {
            unknown++;
        }

        for (var i = unknown - 1; i >= 0; i--)
        {
            nodes.Add(new RevisionNode(revision.Ancestors[i], parent, Deleted: false, Body: null));
            parent = nodes.Count - 1;
        }

        nodes.Add(new RevisionNode(revision.Id, parent, revision.Deleted, revision.Body) { Vector = revision.Vector });
    }

    /// <summary>Among open revisions, a live one beats a deleted one, and then the higher id wins.</summary>
    private static int FindWinner(RevisionNode[] nodes)
    {
        var best = nodes.Length - 1;
        for (var i = best - 1; i >= 0; i--)
        {
            var (node, rival) = (nodes[i], nodes[best]);
            if (node.Body is not null
                && (rival.Body is null || (node.Deleted == rival.Deleted ? node.Id.CompareTo(rival.Id) > 0 : rival.Deleted)))
            {
                best = i;
            }
        }

        return best;
    }

    private int IndexOf(RevisionId id)
    {
        var i = _nodes.Length - 1;
        while (i >= 0 && _nodes[i].Id != id)
        {
            i--;
        }

        return i;
    }
}
