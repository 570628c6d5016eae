using Replication.Replicators;
using Replication.Rows;

namespace Replication.Writing;

/// <summary>What one commit learns about remotes: which revisions they hold, and which did not cross.</summary>
internal sealed class LinkWrites(PendingCommit commit)
{
    private readonly Dictionary<string, LinkState> _links = [];
    private readonly Dictionary<(int Link, bool IsPush, string Id), Rejection?> _rejections = [];
    private readonly Dictionary<string, LinkState[]> _families = [];
    private ILookup<int, (string Key, LinkState Link)>? _byCollection;

    /// <param name="mark">What the remote holds.</param>
    /// <param name="isPulled">Whether the revision has just come from there, and so is certainly its current one.</param>
    public void Mark(MarkOnRemote mark, bool isPulled = false)
    {
        var link = Touch(mark.Link);
        commit.Put(Keys.Of(RowKind.Mark, link.Number, mark.Number), RowCodec.EncodeMark(commit.Number, mark.Revision));
        commit.Ancestors.OnMarked(link, mark);
        if (link.PullRejections > 0 && Find(link, isPush: false, mark.Id) is { } untaken && !WithdrawDocument.IsRecordOfRemoval(untaken)
            && (isPulled || mark.IsAnnounced
                || (untaken.Conflict is null && !mark.MayBeSuperseded && (!RevisionId.TryParse(untaken.Revision, out var newer) || newer.Generation <= mark.Revision.Generation))))
        {
            Set(mark.Link, isPush: false, mark.Id, null);
        }

        // A refused revision stays on the list while it is current and the remote holds another.
        if (link.PushRejections > 0 && Find(link, isPush: true, mark.Id) is { } refused
            && (refused.Revision == mark.Revision.Text || !IsCurrent(mark.Collection, refused)))
        {
            Set(mark.Link, isPush: true, mark.Id, null);
            if (refused.Revision == mark.Revision.Text)
            {
                commit.Put(Keys.Of(RowKind.LiftedRejection, link.Number, mark.Id), RowCodec.EncodeRejection(commit.Number, refused));
            }
        }
    }

    /// <summary>A refused revision that has been superseded needs no record, since its successor is still to be pushed.</summary>
    public void Reject(RecordRejection record)
    {
        var rejection = record.Rejection;

        // A checkpoint may have passed an earlier failed pull, so its successor keeps its date, or a rewind would drop it for good.
        long? since = !rejection.IsPush && commit.View.Rows.TryGet(Keys.Rejection(Touch(record.Link).Number, isPush: false, rejection.DocumentId), out var row)
            ? RowCodec.DecodeRejection(row).Commit
            : null;
        Set(record.Link, rejection.IsPush, rejection.DocumentId, rejection.IsPush && !IsCurrent(record.Collection, rejection) ? null : rejection, since);
    }

    public void Note(NotePushed pushed) => _links[pushed.Link] = Get(pushed.Link) with { PushedThrough = pushed.Sequence };

    /// <summary>The record of a document's failed pull.</summary>
    public Rejection? FindUntaken(string key, string id) => (_links.GetValueOrDefault(key) ?? commit.View.FindLink(key)) is { } link ? Find(link, isPush: false, id) : null;

    public void NoteDiscarded(string key, long markedAt) => _links[key] = Get(key) with { LastDiscarded = Math.Max(Get(key).LastDiscarded, markedAt) };

    /// <summary>
    /// Gives the document if it was purged. A tombstone stays: it has nothing to hide, and a third replica may still need it.
    /// Another link to the same remote can vouch for the revision too, since another filter or direction may have moved it.
    /// </summary>
    public DocumentRecord? Withdraw(WithdrawDocument withdraw)
    {
        var (link, id) = (Touch(withdraw.Link), withdraw.Id);
        if (commit.Documents.Find(withdraw.Collection, id) is not { Tree.Deleted: false } document)
        {
            Set(withdraw.Link, isPush: false, id, null);
            return null;
        }

        var (family, current) = (FamilyOf(withdraw.Link), document.Tree.Current);

        // A restore may have taken a doubted revision from the remote, unless the remote has got further than it.
        var hasMovedOn = RevisionId.TryParse(withdraw.Revision, out var remote) && remote.Generation > current.Generation;
        var kept = commit.View.Rows.TryGet(Keys.Rejection(link.Number, isPush: false, id), out var row) && RowCodec.DecodeRejection(row) is var stored
            && WithdrawDocument.IsRecordOfKept(stored.Rejection) && stored.Rejection.Revision == withdraw.Revision ? stored.Commit : long.MaxValue;
        if (withdraw.Revision != current.Text && !family.Any(Vouches))
        {
            // Written again, the record would lie beyond the checkpoint that passed its news, and a rewind would drop it for good.
            if (kept == long.MaxValue || Find(link, isPush: false, id) is null)
            {
                Set(withdraw.Link, isPush: false, id, withdraw.RecordOfKept());
            }

            return null;
        }

        Array.ForEach(family, each => commit.Delete(Keys.Of(RowKind.Mark, each.Number, document.Number)));
        commit.Delete(Keys.Of(RowKind.LiftedRejection, link.Number, id));
        Set(withdraw.Link, isPush: true, id, null);
        Set(withdraw.Link, isPush: false, id, null);
        return commit.Documents.Purge(withdraw.Collection, id);

        // Only the link that connects learns of a restore, so another's mark counts only if it is newer than the news.
        bool Vouches(LinkState each) =>
            commit.View.TryGetOfDocument(RowKind.Mark, each.Number, document.Number, out var value) && RowCodec.DecodeMark(value) is var mark && mark.Revision == current
            && (hasMovedOn || (each.Trusts(mark.Commit) && (each.Number == link.Number || mark.Commit > kept)));
    }

    /// <summary>Drops what every link knows of a document that has been purged, which has nothing left to push.</summary>
    public void Forget(int collection, DocumentRecord purged)
    {
        foreach (var (key, link) in LinksOf(collection))
        {
            commit.Delete(Keys.Of(RowKind.Mark, link.Number, purged.Number));
            commit.Delete(Keys.Of(RowKind.LiftedRejection, link.Number, purged.Id));
            if (Find(link, isPush: true, purged.Id) is not null)
            {
                Set(key, isPush: true, purged.Id, null);
            }

            if (Find(link, isPush: false, purged.Id) is { } untaken && WithdrawDocument.IsRecordOfRemoval(untaken))
            {
                Set(key, isPush: false, purged.Id, null);
            }
        }
    }

    /// <summary>Removes the links of a collection that is being deleted.</summary>
    public void DeleteAll(int collection)
    {
        foreach (var (key, _) in LinksOf(collection))
        {
            Delete(key);
        }
    }

    public void Delete(string key)
    {
        if (commit.View.FindLink(key) is { } link)
        {
            commit.Delete(Keys.Of(RowKind.Link, 0, key));
            commit.DeleteAll(link.Number, RowKind.Mark, RowKind.PushRejection, RowKind.PullRejection, RowKind.LiftedRejection);
        }
    }

    public void Readmit(ReadmitDocument readmit) => Set(readmit.Link, isPush: false, readmit.Id, null);

    /// <summary>
    /// Revisions that could not be pulled after that commit will be offered again, so their records go. Refused pushes stay,
    /// since each connection tries them again anyway. Those that the remote took only after that commit go back on the list,
    /// because the checkpoint may have passed them. With nothing to void, nothing is written.
    /// </summary>
    public void Rewind(RewindLink rewind)
    {
        if ((_links.GetValueOrDefault(rewind.Link) ?? commit.View.FindLink(rewind.Link)) is not { } link)
        {
            _links[rewind.Link] = new LinkState(commit.TakeNumber(), 0, [], 0, 0) { Collection = rewind.Collection };
            return;
        }

        if (link.LastWrite <= rewind.Commit)
        {
            return;
        }

        // The doubt takes in every checkpoint saved since that commit. It spares this commit, where the next may be saved, if it can.
        var through = Math.Max(link.LastWrite, commit.Number - 1);
        foreach (var (key, untaken) in WrittenAfter(rewind.Commit, RowKind.PullRejection, link))
        {
            // A late mark in this same commit may have taken the record, and its count, already.
            var isGone = _rejections.TryGetValue((link.Number, false, untaken.DocumentId), out var pending) && pending is null;
            _rejections[(link.Number, false, untaken.DocumentId)] = null;
            commit.Delete(key);
            _links[rewind.Link] = link = link with { PullRejections = link.PullRejections - (isGone ? 0 : 1) };
        }

        foreach (var (key, lifted) in WrittenAfter(rewind.Commit, RowKind.LiftedRejection, link))
        {
            commit.Delete(key);
            Set(rewind.Link, isPush: true, lifted.DocumentId, Find(link, isPush: true, lifted.DocumentId) ?? lifted);
        }

        _links[rewind.Link] = (Touch(rewind.Link) with { LastWrite = through }).RewoundTo(rewind.Commit);
    }

    public void Flush()
    {
        foreach (var (key, link) in _links)
        {
            commit.Put(Keys.Of(RowKind.Link, 0, key), RowCodec.Encode(link));
        }
    }

    private IEnumerable<(byte[] Key, Rejection Rejection)> WrittenAfter(long number, RowKind kind, LinkState link) =>
        from row in commit.View.All(kind, link.Number)
        let stored = RowCodec.DecodeRejection(row.Value)
        where stored.Commit > number
        select (row.Key.ToArray(), stored.Rejection);

    public IEnumerable<(string Key, LinkState Link)> LinksOf(int collection) => (_byCollection ??= commit.View.All(RowKind.Link, 0)
        .Select(row => (Key: Keys.NameIn(row.Key.Span), Link: RowCodec.DecodeLink(row.Value)))
        .ToLookup(each => each.Link.Collection))[collection];

    private LinkState[] FamilyOf(string key) =>
        _families.TryGetValue(key, out var family) ? family : _families[key] = [.. commit.View.FamilyOf(key).Select(each => each.Link)];

    private bool IsCurrent(int collection, Rejection rejection) => commit.Documents.Find(collection, rejection.DocumentId)?.Tree.Current.Text == rejection.Revision;

    private LinkState Get(string key) =>
        _links.GetValueOrDefault(key) ?? commit.View.FindLink(key) ?? throw new InvalidOperationException("A link was used before it was stored.");

    private LinkState Touch(string key)
    {
        var link = Get(key);
        return link.LastWrite == commit.Number ? link : _links[key] = link with { LastWrite = commit.Number };
    }

    private Rejection? Find(LinkState link, bool isPush, string id) =>
        _rejections.TryGetValue((link.Number, isPush, id), out var pending) ? pending : commit.View.FindRejection(link, isPush, id);

    private void Set(string key, bool isPush, string id, Rejection? rejection, long? since = null)
    {
        var link = Touch(key);
        var growth = (rejection is null ? 0 : 1) - (Find(link, isPush, id) is null ? 0 : 1);
        if (rejection is null && growth == 0)
        {
            return;
        }

        _links[key] = isPush ? link with { PushRejections = link.PushRejections + growth } : link with { PullRejections = link.PullRejections + growth };
        _rejections[(link.Number, isPush, id)] = rejection;
        if (rejection is null)
        {
            commit.Delete(Keys.Rejection(link.Number, isPush, id));
        }
        else
        {
            commit.Put(Keys.Rejection(link.Number, isPush, id), RowCodec.EncodeRejection(since ?? commit.Number, rejection));
        }
    }
}
