namespace Replication.Core;

/// <summary>
/// Works out the vector under which a tree's current revision is shown to a peer. Couchbase Lite refuses a whole revision for one
/// time that it does not believe, and never asks again. So no such time is ever shown: the revision then goes by its id's version.
/// </summary>
internal sealed class OutgoingVector
{
    /// <summary>About a millisecond.</summary>
    private const ulong Margin = 1 << 20;

    private readonly RevisionTree _tree;
    private readonly Horizon _horizon;
    private readonly Dictionary<Guid, ulong> _past = [];
    private ulong _latest;

    private OutgoingVector(RevisionTree tree, Horizon horizon) => (_tree, _horizon) = (tree, horizon);

    /// <summary>A time after all that the current revision supersedes, and after any that those were given for want of their own.</summary>
    private ulong Floor => _latest == 0 ? 0 : _latest + (ulong)Math.Min(_tree.Current.Generation, ushort.MaxValue);

    /// <summary>The version by which any revision is shown, even one that has been pruned.</summary>
    /// <param name="tree">The document.</param>
    /// <param name="id">The revision.</param>
    /// <param name="horizon">What may be shown.</param>
    public static DocumentVersion NameOf(RevisionTree tree, RevisionId id, Horizon horizon)
    {
        var stamp = tree.Find(id)?.Stamp ?? VersionVector.Untimed;
        return IsFit(stamp.Current, horizon) || horizon.IsOwn(stamp.Current) ? stamp.VersionOf(id) : DocumentVersion.Of(id);
    }

    /// <summary>For an announcement, whose version must be the same from every replica that has the revision.</summary>
    public static VersionVector Announced(RevisionTree tree, Horizon horizon) => Of(tree, horizon, [], isAnnounced: true);

    /// <summary>For the revision itself, to a receiver that says it has the versions <paramref name="held"/>.</summary>
    /// <remarks><paramref name="discardedThrough"/> is the collection's <see cref="Discards.Time"/>.</remarks>
    public static VersionVector Sent(RevisionTree tree, Horizon horizon, DocumentVersion[] held, ulong discardedThrough = 0) => Of(tree, horizon, held, isAnnounced: false, discardedThrough);

    private static VersionVector Of(RevisionTree tree, Horizon horizon, DocumentVersion[] held, bool isAnnounced, ulong discardedThrough = 0) =>
        tree.Nodes.Length == 1 && held.Length == 0 && !tree.CurrentNode.Stamp.HasPast
            ? new VersionVector(NameOf(tree, tree.Current, horizon), [], [])
            : new OutgoingVector(tree, horizon).Build(held, isAnnounced, discardedThrough);

    private static bool IsFit(DocumentVersion version, Horizon horizon) => version.Time >= DocumentVersion.FirstTime && version.Time <= horizon.Time && !version.IsEncoded;

    private VersionVector Build(DocumentVersion[] held, bool isAnnounced, ulong discardedThrough)
    {
        var (node, version) = (_tree.CurrentNode, NameOf(_tree, _tree.Current, _horizon));
        AddSuperseded();

        // An upgraded Couchbase Lite can take a successor for a conflict, and then lets the later time win.
        var (known, hasRival, floor) = ((DocumentVersion?)null, false, Floor);
        foreach (var theirs in held)
        {
            if (node.Stamp.IsNamedBy(theirs, node.Id))
            {
                known ??= theirs;
            }
            else if (VersionGraft.IsPast(_tree, theirs) || (IsPruned(theirs) && theirs == held[^1]) || IsOfFormerLife(theirs, discardedThrough))
            {
                Add(theirs, isHeld: true);
            }
            else
            {
                hasRival = true;
            }
        }

        // A time that we gave out before must not raise the next, or two peers would come to know one revision by different times.
        floor = _latest < floor ? floor : Floor;
        var isBehind = !version.IsDerived && (_past.GetValueOrDefault(version.Source) > version.Time || (!hasRival && !node.Deleted && held.Any(theirs => theirs.Time > version.Time)));

        // A document that was created apart from a deleted one replaces it here. Its writer may meanwhile have let the deletion win,
        // and would take its own version for an old one.
        var isApart = !version.IsDerived && node is { Parent: < 0, Deleted: false } && _tree.Nodes.Any(other => other.Deleted);
        version = isApart ? DocumentVersion.Of(node.Id, version.Time) : known ?? (isBehind ? DocumentVersion.Of(node.Id, version.Time) : version);
        version = known is null && !isAnnounced && !node.Deleted && version.IsDerived && version.Time <= _latest ? version with { Time = floor } : version;
        if (node.Stamp.HasSource && version.Source != node.Stamp.Current.Source)
        {
            Add(node.Stamp.Current, isHeld: false);
        }

        // The peer may know a derived source by any time that it has been shown with, and other replicas may have added a little to ours.
        var cover = Math.Max(floor, IsFit(version, _horizon) ? version.Time : 0) + Margin;
        var merged = hasRival ? [] : MergedOf(node.Stamp, version);
        var previous = _past.Keys.Where(source => source != version.Source && !Array.Exists(merged, side => side.Source == source));
        return new VersionVector(version, Array.ConvertAll(merged, side => side.IsDerived ? Shown(side.Source, cover) : side), [.. previous.Select(source => Shown(source, cover))]);
    }

    private DocumentVersion Shown(Guid source, ulong cover) =>
        new DocumentVersion(_past[source], source) is var entry && entry.IsDerived && entry.Time < cover ? entry with { Time = cover } : entry;

    /// <summary>
    /// A merge is shown as one only while both sides are the latest of their sources. It is not shown as one to a peer with a rival
    /// revision: if that is the same merge, Couchbase Lite keeps its own and never covers ours.
    /// </summary>
    private DocumentVersion[] MergedOf(VersionVector stamp, DocumentVersion version) =>
        stamp.Merged is [var first, var second] && first.Source != second.Source && Array.TrueForAll(stamp.Merged, side =>
            _past.TryGetValue(side.Source, out var time) && (side.IsDerived ? side.Source != version.Source : time == side.Time && !side.Covers(version)))
            ? stamp.Merged
            : [];

    /// <summary>Adds all that the current revision supersedes, which is everything but the branches that are still live.</summary>
    private void AddSuperseded()
    {
        var (nodes, room) = (_tree.Nodes, Limits.VectorAncestors);
        var hasBranches = nodes.Any(node => node is { Body: not null, Deleted: false } && node.Id != _tree.Current);
        for (var i = nodes.Length - 1; i >= 0; i--)
        {
            var (node, stamp) = (nodes[i], nodes[i].Stamp);
            if (hasBranches && !_tree.Supersedes(node.Id))
            {
                continue;
            }

            foreach (var entry in stamp.IsPlain ? [] : node.Id == _tree.Current ? stamp.Past : stamp.Entries)
            {
                Add(entry, isHeld: false);
            }

            if (node.Id != _tree.Current)
            {
                var isFit = IsFit(stamp.Current, _horizon);
                _latest = Math.Max(_latest, isFit ? stamp.Current.Time : 0);
                if (!(stamp.HasSource && isFit) && room-- > 0)
                {
                    Add(DocumentVersion.Of(node.Id), isHeld: false);
                }
            }
        }
    }

    /// <summary>A peer believes any time that it already holds.</summary>
    private void Add(DocumentVersion version, bool isHeld)
    {
        var isFit = IsFit(version, _horizon);
        if (isFit || isHeld || _horizon.IsOwn(version))
        {
            _past[version.Source] = Math.Max(version.Time, _past.GetValueOrDefault(version.Source));
            _latest = Math.Max(_latest, isFit && (isHeld || !version.IsDerived) ? version.Time : 0);
        }
    }

    /// <summary>
    /// One from before the document was made, and as old as a discarded tombstone, is taken for such a tombstone of the same id.
    /// As a rival it would win, and the receiver would push the deletion of the new document.
    /// </summary>
    private bool IsOfFormerLife(DocumentVersion version, ulong discardedThrough) =>
        version.Time <= discardedThrough && !version.IsEncoded && !_tree.MayBePruned && version.Time < _tree.Nodes[0].Stamp.Current.Time;

    /// <summary>
    /// One that is older than all that is remembered is taken for an ancestor, if it is the last that the receiver names. One
    /// that comes before it is not what the receiver had from us, and may be a rival.
    /// </summary>
    private bool IsPruned(DocumentVersion version) => version.IsDerived && version.Generation < _tree.Lineage().Last().Generation;
}
