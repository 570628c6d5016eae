namespace Replication.Protocol;

/// <summary>
/// Makes up for tombstones that the remote discarded before one link had pulled them. It asks which of the local documents the
/// remote no longer has, and deletes those here, before anything is pushed. The deletion is a real one, so that it reaches a third replica.
/// </summary>
/// <remarks>
/// A document is also absent if a restore took it from the remote, and must then be pushed. So only those are asked about whose
/// current revision has a mark that the remote's present data vouches for. That leaves out every edit that has yet to be pushed.
/// A link that only pushes deletes nothing: it keeps those documents from being offered, and leaves the rest to a later pull.
/// </remarks>
internal sealed class Reconciliation(SessionContext context, CollectionChannel channel, ReplicationPlan.Link plan, Discards discards)
{
    private readonly List<LinkState> _vouched = [];

    /// <summary>These wait for the link's rewind, which would void them.</summary>
    private readonly List<Mutation> _records = [];

    /// <summary>The only documents to ask about; null for all.</summary>
    private HashSet<string>? _only;

    public long Deleted { get; private set; }

    /// <summary>The documents that the remote no longer has, and the pull filter or a sync function has kept.</summary>
    public HashSet<string> Kept { get; } = [];

    /// <summary>Whether any revision has ever crossed between this collection and the remote.</summary>
    public bool HasPast => context.View.FamilyOf(plan.Key).Any(each => each.Link.LastWrite > 0);

    /// <summary>A rejected revision may have been a deletion, which no feed can bring again once its tombstone has gone.</summary>
    public bool IsDue(Checkpoint start) => plan.Feed == PullFeed.Rejected || MayHaveMissed(start);

    /// <summary>Whether a tombstone may have gone before the link's feed named it.</summary>
    public bool MayHaveMissed(Checkpoint start) => discards.At > start.Reconciled
        && !(FeedPosition.TryParse(start.Remote ?? "", out var since) && since.CompareTo(FeedPosition.At(discards.Through)) >= 0)
        && (plan.Pull || start.Local == 0 || context.View.FindLink(plan.Key)?.LastWrite > start.Position.Commits);

    /// <summary>The checkpoint from which to go on once this has run.</summary>
    public Checkpoint After(Checkpoint start) => plan.Pull && MayHaveMissed(start) ? start with { Reconciled = discards.At } : start;

    /// <param name="start">Where the link is to begin.</param>
    /// <param name="isWhole">False to ask only about the documents that could not be pulled.</param>
    /// <param name="vouchedThrough">The last commit whose marks on this link the remote's data vouches for.</param>
    /// <param name="getCopy">Asks the remote for another link's checkpoint.</param>
    /// <param name="then">Runs once the deletions are on the disk.</param>
    public void Run(Checkpoint start, bool isWhole, long vouchedThrough, Action<string, Action<Checkpoint?>> getCopy, Action then)
    {
        if (!isWhole)
        {
            _only = context.View.FindLink(plan.Key) is { } state ? [.. context.View.Rejections(state, isPush: false).Select(record => record.DocumentId)] : [];
        }
        else if (plan.Pull)
        {
            context.Replica.OnMissedDeletions(channel.Name);
        }

        var family = context.View.FamilyOf(plan.Key).ToList();
        foreach (var (key, link) in family)
        {
            if (key == plan.Key)
            {
                Vouch(link, vouchedThrough);
            }
            else
            {
                // Another filter's link may have brought a document that this one is about to offer.
                getCopy(key, copy => Vouch(link, copy is not null && context.View.Covers(copy.Position) ? copy.Position.Commits : 0));
            }
        }

        void Vouch(LinkState link, long commit)
        {
            _vouched.Add(link.LastWrite <= commit ? link : link.RewoundTo(commit));
            if (_vouched.Count == family.Count)
            {
                Ask(start.Remote, after: plan.Pull ? 0 : start.Local, then);
            }
        }
    }

    /// <summary>Notes that the remote need not be sent the new tombstones, and which documents were kept.</summary>
    public void Finish(Action then)
    {
        _records.ForEach(record => context.Commits.Require(record, static () => { }));
        _records.Clear();
        context.Commits.AfterWaiting(then);
    }

    private static Revision TombstoneOf(DocumentRecord document) => Revision.ChildOf([document.Tree.Current], DocumentBody.Empty, deleted: true);

    private void Ask(string? since, long after, Action then)
    {
        var view = context.View;
        var scan = ChangeScan.Read(view, channel.Number, after, Tuning.ScanRows, document =>
            !document.Tree.Deleted && plan.Selects(document.Id) && _only?.Contains(document.Id) != false
            && _vouched.Exists(link => view.FindMark(link, document.Number) == new RemoteMark(document.Tree.Current, Trusted: true)) ? ScanChoice.Take : ScanChoice.Skip);
        var rows = Proposal.Write([.. scan.Documents.Select(document => new Proposal(document.Id, context.Dialect.Name(document.Tree, document.Tree.Current), ""))]);
        context.Blip.Ask(channel.Request(DiscardNotice.FindAbsent).With("since"u8, since).WithBody(rows), reply =>
        {
            var absent = MessageJson.ReadList(reply.OrThrow("look for deleted documents"), "the list of absent documents", static place => place.GetInt32()).ToHashSet();
            var documents = scan.Documents.Where((_, place) => absent.Contains(place)).ToList();
            var open = documents.Count + 1;
            documents.ForEach(document => Filter(document, Done));
            Done();

            void Done()
            {
                if (--open == 0)
                {
                    (scan.IsExhausted ? then : () => Ask(since, scan.End, then))();
                }
            }
        });
    }

    private void Filter(DocumentRecord document, Action done)
    {
        if (!plan.Pull)
        {
            HoldBack(document);
            done();
            return;
        }

        if (plan.PullFilter is not { } filter)
        {
            Delete(document, done);
            return;
        }

        filter.Ask(context, document.Id, TombstoneOf(document), (isAllowed, error) =>
        {
            if (isAllowed)
            {
                Delete(document, done);
                return;
            }

            Keep(document, error ?? DocumentFilter.Refusal);
            done();
        });
    }

    /// <summary>Lists the deletion as rejected, so that it can be tried again.</summary>
    private void Keep(DocumentRecord document, ReplicationException cause)
    {
        HoldBack(document);
        Kept.Add(document.Id);
        var rejection = new Rejection(IsPush: false, document.Id, TombstoneOf(document).Id.Text, cause);
        _records.Add(new RecordRejection(channel.Number, plan.Key, rejection));
        plan.Observer?.Report(isPush: false, document.Id, rejection.Revision, DocumentFlags.Deleted, cause);
    }

    /// <summary>Keeps a push that starts over from offering the document, which the remote would take for a new one.</summary>
    private void HoldBack(DocumentRecord document) =>
        _records.Add(new MarkOnRemote(channel.Number, plan.Key, document.Id, document.Number, document.Tree.Current) { MayBeSuperseded = true });

    /// <summary>A document that has been edited meanwhile stays.</summary>
    private void Delete(DocumentRecord document, Action done) =>
        context.Commits.Add(new SaveDocument(channel.Number, document.Id, Body: null) { ExpectedRevision = document.Tree.Current.Text }, result =>
        {
            if (result.Error is { } error && !error.Is(DatabaseError.Conflict))
            {
                Keep(document, result.IsRefused && !Faults.IsPassing(error) ? error : throw error);
            }

            if (result.Document is { } tombstone)
            {
                Deleted++;
                _records.Add(new MarkOnRemote(channel.Number, plan.Key, tombstone.Id, tombstone.Number, tombstone.Tree.Current) { IsAnnounced = true });
                plan.Observer?.Report(isPush: false, tombstone.Id, tombstone.Tree.Current.Text, DocumentFlags.Deleted);
            }

            done();
        });
}
