using Replication.Rows;

namespace Replication.Writing;

/// <summary>The bodies of superseded revisions that one commit keeps and lets go. A database that has never synced keeps none.</summary>
internal sealed class AncestorWrites(PendingCommit commit, Exposure exposure)
{
    /// <summary>Stored while a peer is connected, so that a crash forgets nothing.</summary>
    private const long Everything = long.MaxValue;

    private readonly Dictionary<(int Collection, long Number), Change> _changes = [];
    private readonly Dictionary<(int Link, long Number), RevisionId> _marks = [];
    private readonly (long Served, bool IsServing, bool IsSending, long LastSequence) _start = (exposure.Served, exposure.IsServing, exposure.IsSending, commit.State.LastSequence);
    private long? _stored;

    private long Stored => _stored ??= commit.View.Rows.TryGet(Keys.Of(RowKind.ServedThrough, 0), out var value) ? RowCodec.DecodeNumber(value) : 0;

    /// <summary>The last sequence that a peer may have read. What this commit itself writes and replaces, none can have.</summary>
    private long ServedThrough => _start.IsServing || _start.Served != exposure.Noted ? _start.LastSequence : Math.Min(Stored, _start.LastSequence);

    /// <summary>Keeps the revision that a write replaced, if a remote may hold it.</summary>
    /// <param name="collection">The document's collection.</param>
    /// <param name="before">The document before the write.</param>
    /// <param name="after">The document after it.</param>
    /// <param name="forPeers">Whether to keep it for peers that connect, and not only for this database's own replicators.</param>
    public void OnReplaced(int collection, DocumentRecord before, DocumentRecord after, bool forPeers)
    {
        var isServed = forPeers && before.Sequence <= ServedThrough;
        if (before.Tree.Current == after.Tree.Current || (!isServed && !commit.Links.LinksOf(collection).Any() && !(after.Tree.Deleted && Stored > 0)))
        {
            return;
        }

        var change = ChangeOf(collection, after);
        if (!before.Tree.Deleted && (isServed || (_start.IsSending && before.Sequence <= _start.LastSequence) || MarksOf(collection, after.Number).Contains(before.Tree.Current)))
        {
            change.Added.Add((new KeptRevision(before.Tree.Current, before.Tree.CurrentNode.Version, isServed), before.Tree.Body));
        }
    }

    /// <summary>Keeps a remote's revision that was overruled on arrival. The remote holds it until the winner is pushed.</summary>
    public void OnOverruled(int collection, DocumentRecord document, Revision remote)
    {
        if (!remote.Deleted && remote.Id != document.Tree.Current)
        {
            ChangeOf(collection, document).Added.Add((new KeptRevision(remote.Id, remote.Vector?.VersionOf(remote.Id), IsServed: false), remote.Body));
        }
    }

    /// <summary>A first revision has nothing before it to let go, so a first sync pays nothing here.</summary>
    public void OnMarked(LinkState link, MarkOnRemote mark)
    {
        if (mark.Revision.Generation > 1 || _changes.ContainsKey((mark.Collection, mark.Number)))
        {
            _marks[(link.Number, mark.Number)] = mark.Revision;
            _changes.TryAdd((mark.Collection, mark.Number), new Change());
        }
    }

    public void OnPurged(int collection, DocumentRecord document) => ChangeOf(collection, document).IsPurged = true;

    public void Flush()
    {
        if (commit.View.IsRemote)
        {
            commit.View.Rows.Prefetch([.. _changes.Keys.Select(key => Keys.Of(RowKind.KeptRevisions, key.Collection, key.Number))]);
        }

        foreach (var ((collection, number), change) in _changes)
        {
            Write(collection, number, change);
        }

        if (commit.HasWrites && (exposure.Served > 0 || _stored == Everything))
        {
            var through = _start.IsServing ? Everything : ServedThrough;
            if (through != Stored)
            {
                commit.Put(Keys.Of(RowKind.ServedThrough, 0), RowCodec.Encode(through));
            }

            exposure.Noted = _start.Served;
        }
    }

    private void Write(int collection, long number, Change change)
    {
        var stored = commit.View.KeptRevisions(collection, number);
        if (stored.Count + change.Added.Count == 0)
        {
            return;
        }

        List<KeptRevision> all = [.. stored.Concat(change.Added.Select(added => added.Revision)).DistinctBy(revision => revision.Id)];
        var kept = change.IsPurged ? [] : KeptRevision.Trim(all, MarksOf(collection, number), change.IsDeleted);
        foreach (var revision in stored.Except(kept))
        {
            commit.Delete(KeptRows.BodyKey(collection, number, revision.Id));
        }

        foreach (var revision in kept.Except(stored))
        {
            commit.Put(KeptRows.BodyKey(collection, number, revision.Id), KeptRows.EncodeBody(revision.Id, change.Added.Find(added => added.Revision == revision).Body));
        }

        if (!kept.SequenceEqual(stored))
        {
            commit.PutOrDelete(Keys.Of(RowKind.KeptRevisions, collection, number), kept.Count == 0 ? null : KeptRows.EncodeList([.. kept]));
        }
    }

    private List<RevisionId> MarksOf(int collection, long number)
    {
        var marks = new List<RevisionId>();
        foreach (var (_, link) in commit.Links.LinksOf(collection))
        {
            if ((_marks.TryGetValue((link.Number, number), out var pending) ? pending : commit.View.FindMark(link, number)?.Revision) is { } revision)
            {
                marks.Add(revision);
            }
        }

        return marks;
    }

    private Change ChangeOf(int collection, DocumentRecord document)
    {
        var change = _changes.TryGetValue((collection, document.Number), out var known) ? known : _changes[(collection, document.Number)] = new Change();
        change.IsDeleted = document.Tree.Deleted;
        return change;
    }

    private sealed class Change
    {
        public List<(KeptRevision Revision, DocumentBody Body)> Added { get; } = [];

        public bool IsDeleted { get; set; }

        public bool IsPurged { get; set; }
    }
}
