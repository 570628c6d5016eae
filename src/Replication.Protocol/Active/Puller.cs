namespace Replication.Protocol;

/// <summary>
/// Takes one collection's changes from the remote. A row is settled once the store holds its revision, or a record of why
/// not. Batches are answered in the feed's order, and one that names a document still on its way waits for it.
/// </summary>
internal sealed class Puller
{
    private readonly SessionContext _context;
    private readonly BlobFetcher _fetcher;
    private readonly CollectionChannel _channel;
    private readonly string _link;
    private readonly Pusher? _pusher;
    private readonly ReplicationPlan.Link _plan;
    private readonly Withdrawals _withdrawals;
    private readonly ConflictQueue _conflicts;
    private readonly PropertyCrypto _crypto;
    private readonly ProgressTracker<string?> _progress;
    private readonly PriorityQueue<(BlipMessage Request, List<ChangeRow> Rows), long> _unanswered = new();
    private readonly Dictionary<string, Expected> _underWay = [];
    private long _unansweredRows;
    private long _unansweredBytes;
    private string? _waitingFor;
    private bool _hasCaughtUp;
    private long _pulled;
    private long _setAside;

    /// <param name="context">The session.</param>
    /// <param name="fetcher">Gets blobs.</param>
    /// <param name="channel">The collection.</param>
    /// <param name="link">The link's key.</param>
    /// <param name="start">The remote's sequence after which to begin.</param>
    /// <param name="pusher">The other direction, if it is in use.</param>
    /// <param name="plan">What to pull, and what to do when access ends.</param>
    public Puller(SessionContext context, BlobFetcher fetcher, CollectionChannel channel, string link, string? start, Pusher? pusher, ReplicationPlan.Link plan)
    {
        (_context, _fetcher, _channel, _link, _pusher) = (context, fetcher, channel, link, pusher);
        _progress = new ProgressTracker<string?>(start);
        (_plan, _withdrawals) = (plan, new Withdrawals(context, channel.Number, link, pusher, plan));
        _crypto = new PropertyCrypto(context, plan.Crypto);
        _conflicts = new ConflictQueue(context, plan, OnMerged);
    }

    public string? Settled => _progress.Settled;

    /// <inheritdoc cref="Pusher.Setback"/>
    public ReplicationException? Setback { get => field ?? _conflicts.Setback; private set; }

    /// <summary>Set if this feed is that of the rejected revisions.</summary>
    public PullRetry? Retry { get; init; }

    public bool IsSubscribed { get; private set; }

    public bool IsDrained => IsFeedDrained && _conflicts.Remaining == 0;

    /// <summary>False once there is any sign that the remote holds documents which this feed leaves out.</summary>
    public bool MayBeWhole => !_plan.IsNarrowed && !_withdrawals.HasAny;

    public SessionProgress Progress => new(0, _pulled, _underWay.Count + _unansweredRows + _setAside + _conflicts.Remaining, 0, _withdrawals.Purged);

    private bool IsFeedDrained => _hasCaughtUp && _unanswered.Count == 0 && _underWay.Count == 0;

    /// <summary>Tombstones are always asked for: without them this database could not pass a deletion on to a third.</summary>
    public void Subscribe()
    {
        IsSubscribed = true;
        _context.Blip.Ask(
            _channel.Request("subChanges").With("since"u8, Settled).With("continuous"u8, _plan.Continuous).With("batch"u8, _plan.BatchRows).With("versioning"u8, _context.Dialect.Versioning)
                .With("revocations"u8, true).With("filter"u8, _plan.Channels is null ? null : FeedQuery.ChannelFilter).With("channels"u8, _plan.Channels)
                .With(DiscardNotice.Heeded, true).WithIdsOf(_plan, Settled),
            reply => reply.OrThrow($"subscribe to the changes of {_channel.Name}"));
    }

    public void OnChanges(BlipMessage request)
    {
        var rows = ChangeRow.Read(request);
        (_unansweredRows, _unansweredBytes) = (_unansweredRows + rows.Count, _unansweredBytes + request.Size);
        _unanswered.Enqueue((request, rows), request.Number);
        if (_unansweredBytes > Tuning.ParkedBytes || (rows.Count > 0 && !request.WantsReply))
        {
            throw Faults.Protocol("The peer announces changes without waiting for answers.");
        }
    }

    /// <summary>Only for a puller that is drained.</summary>
    public void ReviewKept() => _withdrawals.Review(id =>
    {
        var reserved = _underWay[id] = new Expected(new ChangeRow("", id, ""), Before: null);
        return () => Release(reserved);
    });

    /// <summary>Only for a puller that is drained.</summary>
    public void WithdrawAgain(string id, string revision) => Withdraw(_underWay[id] = new Expected(new ChangeRow("", id, revision), Before: null), null);

    public void Advance()
    {
        _withdrawals.Advance();

        // An earlier request that is still arriving may be a batch too.
        while (_waitingFor is null && _underWay.Count < _context.Windows.Revisions
            && _unanswered.TryPeek(out var next, out var number) && number < _context.Blip.FirstUnfinishedRequest)
        {
            _waitingFor = next.Rows.Find(row => _underWay.ContainsKey(row.Id)).Id;
            if (_waitingFor is null)
            {
                _unanswered.Dequeue();
                (_unansweredRows, _unansweredBytes) = (_unansweredRows - next.Rows.Count, _unansweredBytes - next.Request.Size);
                Answer(next.Request, next.Rows);
                _withdrawals.Advance();
            }
        }

        _conflicts.Advance(IsFeedDrained);
    }

    public void OnRevision(BlipMessage request)
    {
        var expected = Claim(request);
        if (expected is null)
        {
            _context.Blip.Refuse(request, Faults.BadRequest("That revision was not asked for."));
            return;
        }

        Revision revision;
        var isRemoved = false;
        try
        {
            (_, revision) = RevisionMessage.Read(request, (name, value) =>
                name is "_id" or "_rev" or "_deleted" or "_revisions" || (name == "_removed" && (isRemoved = value.SequenceEqual("true"u8))),
                _context.Dialect,
                id => _context.Awaited.TreeOf(_channel.Number, id));
        }
        catch (ReplicationException error)
        {
            Fail(expected, request, error);
            return;
        }

        _context.LegacyIds.Hear(_channel.Number, expected.Row.Id, request);
        if (Clocks.FaultOf(revision, _context.Replica) is { } fault)
        {
            _context.Replica.OnClocksApart(fault);
        }

        if (isRemoved && !revision.Deleted)
        {
            Withdraw(expected, request);
        }
        else if (_crypto.Decrypts)
        {
            _crypto.Decrypt(_channel.Name, expected.Row.Id, revision, decrypted => Filter(expected, request, decrypted), error =>
            {
                _context.Blip.Refuse(request, PropertyCrypto.RefusalOf(error));
                Fail(expected, null, error);
            });
        }
        else
        {
            Filter(expected, request, revision);
        }
    }

    /// <summary>
    /// A revision that is gone has been superseded or purged, and its successor has a row of its own. The successor of a
    /// tombstone that left our channels may have none.
    /// </summary>
    public void OnNoRevision(BlipMessage request)
    {
        _context.Blip.Reply(request);
        if (Claim(request) is not { } expected)
        {
            return;
        }

        var status = (int)Math.Min(request.Properties.Number("error"u8) ?? 404, 999);
        if (status is 404 or 410 && expected.Row.IsRemoved)
        {
            Withdraw(expected, null);
        }
        else if (status is 404 or 410)
        {
            Settle(expected);
        }
        else
        {
            var reason = Quoting.Plain(request.Properties.Text("reason"u8) ?? "no reason given");
            Fail(expected, null, ReplicationException.Http(status, $"The peer could not send the revision ({status}): {reason}"));
        }
    }

    private void Answer(BlipMessage request, List<ChangeRow> rows)
    {
        var wanted = new string[]?[rows.Count];
        _hasCaughtUp |= rows.Count == 0;
        if (rows.Count > 0)
        {
            var (view, unsettled) = (_context.View, new List<Expected>(rows.Count));
            var link = view.FindLink(_link) ?? throw new InvalidOperationException("A link began before it was stored.");
            var documents = view.FindDocuments(_channel.Number, rows.ConvertAll(static row => row.Id));
            var seen = new HashSet<string>(rows.Count);

            // Backwards, because only a document's last row counts.
            for (var i = rows.Count - 1; i >= 0; i--)
            {
                wanted[i] = _plan.Selects(rows[i].Id) && seen.Add(rows[i].Id) ? Consider(rows[i], documents[i], link, unsettled) : null;
            }

            _plan.Observer?.OnChecked(isPush: false, rows.Count);
            _context.Awaited.Add(_channel.Number, rows.Where((_, i) => wanted[i] is not null).Select(row => row.Id));
            var batch = _progress.Add(rows[^1].Sequence, unsettled.Count);
            foreach (var expected in unsettled)
            {
                expected.Batch = batch;
                Retry?.OnHeard(expected.Row.Id);
            }
        }

        _context.Blip.Reply(request, _context.Deltas.Offer(ChangeRow.Reply(wanted)));
    }

    /// <summary>Gives the revisions to name if the row is wanted. A row that needs any work joins <paramref name="unsettled"/>.</summary>
    private string[]? Consider(ChangeRow row, DocumentRecord? document, LinkState link, List<Expected> unsettled)
    {
        var mark = document is null ? null : _context.View.FindMark(link, document.Number);
        row = row with { Revision = _context.Dialect.Localize(document?.Tree, row.Revision, mark?.Revision) };
        if (row.EndsAccess)
        {
            unsettled.Add(_underWay[row.Id] = new Expected(row, Before: null));
            Withdraw(unsettled[^1], null);
            return null;
        }

        if (_withdrawals.Readmit(row.Id))
        {
            var readmitted = new Expected(row, Before: null);
            unsettled.Add(readmitted);
            _context.Commits.Require(new ReadmitDocument(_channel.Number, _link, row.Id), () => readmitted.Batch?.SettleOne());
        }

        if (document is null || !RevisionId.TryParse(row.Revision, out var revision) || RevisionMerge.IsWanted(document.Tree, revision, mark))
        {
            unsettled.Add(_underWay[row.Id] = new Expected(row, mark) { IsAwaited = true });
            return document is null ? [] : _context.Dialect.Holdings(document.Tree, mark?.Revision);
        }

        if (mark != new RemoteMark(revision, Trusted: true) || _conflicts.Holds(row.Id)
            || (link.PullRejections > 0 && _context.View.FindRejection(link, isPush: false, row.Id) is not null))
        {
            var known = _underWay[row.Id] = new Expected(row, mark);
            unsettled.Add(known);
            _context.Commits.Require(new MarkOnRemote(_channel.Number, _link, row.Id, document.Number, revision) { IsAnnounced = true }, () => Settle(known));
        }

        return null;
    }

    private void Withdraw(Expected expected, BlipMessage? request) => _withdrawals.Begin(expected.Row.Id, expected.Row.Revision, () =>
    {
        if (request is not null)
        {
            _context.Blip.Reply(request);
        }

        Settle(expected);
    });

    private Expected? Claim(BlipMessage request)
    {
        if (request.Properties.Text("id"u8) is not { } id || !_underWay.TryGetValue(id, out var expected) || !expected.IsAwaited)
        {
            return null;
        }

        expected.IsAwaited = false;
        return expected;
    }

    private void Filter(Expected expected, BlipMessage request, Revision revision)
    {
        if (_plan.PullFilter is { } filter)
        {
            filter.Ask(_context, expected.Row.Id, revision, (isAllowed, error) => OnFiltered(expected, request, revision, isAllowed, error));
        }
        else
        {
            Take(expected, request, revision);
        }
    }

    private void OnFiltered(Expected expected, BlipMessage request, Revision revision, bool isAllowed, ReplicationException? error)
    {
        if (isAllowed)
        {
            Take(expected, request, revision);
            return;
        }

        _context.Blip.Refuse(request, DocumentFilter.Refusal);
        Fail(expected, null, error ?? DocumentFilter.Refusal);
    }

    private void Take(Expected expected, BlipMessage request, Revision revision)
    {
        if (revision.Body.Blobs.Length == 0)
        {
            Store(expected, request, revision);
        }
        else if (_plan.DefersBlobs)
        {
            _context.Commits.Require(new DeferBlobs(_channel.Number, expected.Row.Id, revision.Body.Blobs), static () => { });
            Store(expected, request, revision);
        }
        else
        {
            FetchAndStore(expected, request, revision);
        }
    }

    private void FetchAndStore(Expected expected, BlipMessage request, Revision revision) => _fetcher.Fetch(_channel, expected.Row.Id, revision.Body, error =>
    {
        if (error is null)
        {
            Store(expected, request, revision);
        }
        else
        {
            Fail(expected, request, error);
        }
    });

    private void Store(Expected expected, BlipMessage request, Revision revision)
    {
        var merge = _conflicts.MergeOf(expected.Row.Id, revision, expected.Before);
        _context.Commits.Add(merge, result =>
        {
            if (result.Error is { } error)
            {
                Fail(expected, request, result.IsRefused ? error : throw error);
                return;
            }

            _conflicts.OnStored(merge, result);
            _context.Blip.Reply(request);
            Settle(expected);
        });
    }

    private void OnMerged(MergeRevision merge, MutationResult result)
    {
        if (result.Document is not null || merge.Verdict is not null)
        {
            _plan.Observer?.Report(isPush: false, merge.Id, merge.Revision.Id.Text, DocumentFilter.FlagsOf(merge.Revision.Deleted), merge.Verdict?.Error);
        }

        if (result.Document is { } written)
        {
            // The pusher must send this write if it resolved a conflict, and pass it in any case.
            _pulled += written.Tree.Current == merge.Revision.Id || written.Tree.Current != merge.Before?.Revision ? 1 : 0;
            _pusher?.OnChanged();
        }
    }

    private void Fail(Expected expected, BlipMessage? request, ReplicationException error)
    {
        if (request is not null)
        {
            _context.Blip.Refuse(request, error);
        }

        if (error is { Domain: ErrorDomain.Http, Code: 422 } && request?.WantsReply == true)
        {
            // The sender answers a refused delta with the whole revision.
            expected.IsAwaited = true;
        }
        else if (Faults.IsPassing(error))
        {
            Setback ??= new ReplicationException(error.Domain, error.Code, $"Could not pull {Quoting.Quote(expected.Row.Id)}. {error.Message}");
            _setAside++;
            Report(expected, error);
            Release(expected);
        }
        else
        {
            var rejection = new Rejection(IsPush: false, expected.Row.Id, expected.Row.Revision, error);
            _context.Commits.Require(new RecordRejection(_channel.Number, _link, rejection), () =>
            {
                Report(expected, error);
                Settle(expected);
            });
        }
    }

    private void Report(Expected expected, ReplicationException error) =>
        _plan.Observer?.Report(isPush: false, expected.Row.Id, expected.Row.Revision, DocumentFilter.FlagsOf(expected.Row.IsDeleted), error);

    private void Settle(Expected expected)
    {
        expected.Batch?.SettleOne();
        Release(expected);
    }

    private void Release(Expected expected)
    {
        _underWay.Remove(expected.Row.Id);
        _waitingFor = _waitingFor == expected.Row.Id ? null : _waitingFor;
    }

    /// <summary>An unsettled row. <paramref name="Before"/> is what the remote was known to hold when the row came.</summary>
    private sealed record Expected(ChangeRow Row, RemoteMark? Before)
    {
        public ProgressTracker<string?>.Batch? Batch { get; set; }

        /// <summary>Whether its revision has been asked for and has yet to arrive.</summary>
        public bool IsAwaited { get; set; }
    }
}
