namespace Replication.Protocol;

/// <summary>
/// Offers one collection's changes to the remote. A change is settled once the store holds a mark saying that the remote has
/// it, or a record of why not. A document has one revision on its way at a time.
/// </summary>
internal sealed class Pusher
{
    private readonly SessionContext _context;
    private readonly RevisionSender _sender;
    private readonly CollectionChannel _channel;
    private readonly string _link;
    private readonly ReplicationPlan.Link _plan;
    private readonly ForbiddenPushes _forbidden;
    private readonly PropertyCrypto _crypto;

    /// <summary>Set on a link between clusters, which keeps no marks.</summary>
    private readonly LinkCourier? _courier;
    private readonly ProgressTracker<long> _progress;
    private readonly HashSet<string> _underWay = [];
    private readonly List<Offer> _toPropose = [];

    /// <summary>Rejected documents to offer again on this connection, some in place of a revision that they supersede.</summary>
    private readonly Queue<(string Id, RevisionId? Held, int Retries)> _again = new();

    /// <summary>Conflicts with what may be a pruned ancestor, to which a restore has taken the remote back.</summary>
    private readonly Dictionary<string, (RevisionId Held, RemoteMark Mark)> _suspect = [];
    private long _scanned;

    /// <summary>The grants up to this sequence are accounted for by what has been scanned.</summary>
    private long _grantsSeen;
    private long _firstHeldBack = long.MaxValue;
    private bool _mayHaveMore = true;
    private string? _waitingFor;

    /// <summary>The id after which the rejected revisions have yet to be tried again; null once all have been.</summary>
    private string? _retryAfter = "";
    private long _pushed;
    private long _setAside;
    private long _conflicts;

    public Pusher(SessionContext context, RevisionSender sender, CollectionChannel channel, string link, long start, ReplicationPlan.Link plan, ForbiddenPushes forbidden)
    {
        (_context, _sender, _channel, _link, _plan) = (context, sender, channel, link, plan);
        (_progress, _scanned, _forbidden) = (new ProgressTracker<long>(start), start, forbidden);
        _crypto = new PropertyCrypto(context, plan.Crypto);
        (_grantsSeen, _courier) = (start, plan.Shipping is { } policy ? new LinkCourier(context, sender, channel, policy) : null);
    }

    public long Settled => _progress.Settled;

    /// <summary>How far a checkpoint may go. It stays before what the filter held back, since the next filter may be another.</summary>
    public long Passed => Math.Min(Settled, _firstHeldBack - 1);

    /// <summary>A passing error that left a change unsettled. The others go on, and then the connection must be made again.</summary>
    public ReplicationException? Setback { get; private set; }

    public bool IsDrained => IsQuiet && !_forbidden.IsDue;

    /// <summary>Rises whenever the store has learnt that the remote holds a revision of ours.</summary>
    public long Marked { get; private set; }

    public SessionProgress Progress
    {
        get
        {
            var collection = _mayHaveMore ? _context.View.FindCollection(_channel.Name) : null;
            var unread = collection is null ? 0 : Math.Max(0, collection.LastSequence - _scanned);
            return new SessionProgress(_pushed, 0, _underWay.Count + unread + _setAside, _conflicts);
        }
    }

    private bool IsQuiet => !_mayHaveMore && _retryAfter is null && _again.Count == 0 && _underWay.Count == 0;

    private bool CanRead =>
        (_mayHaveMore || _retryAfter is not null || _again.Count > 0) && _waitingFor is null
        && (_courier?.HasRoom(_underWay.Count) ?? (_underWay.Count < _context.Windows.Revisions && _context.HasRoomToSend));

    private PushScope Scope => _plan.ScopeFor(_context.Access);

    private LinkState Link => _context.View.FindLink(_link) ?? throw new InvalidOperationException("A link began before it was stored.");

    public void OnChanged() => _mayHaveMore = true;

    /// <summary>Keeps a document from being offered until <see cref="Free"/>. It fails while one may be on its way.</summary>
    public bool TryHold(string id) => _retryAfter is null && _underWay.Add(id);

    public void Free(string id)
    {
        _underWay.Remove(id);
        _waitingFor = _waitingFor == id ? null : _waitingFor;
    }

    /// <summary>
    /// A suspect revision that the whole feed did not bring lies before the checkpoint. So it was here once and has been
    /// superseded, and no pull will ever resolve that conflict. A feed that channels or access have narrowed proves nothing:
    /// the revision may be another user's edit, out of our sight.
    /// </summary>
    public void OnPulledAll()
    {
        if (_suspect.Count == 0)
        {
            return;
        }

        var (view, link) = (_context.View, Link);
        var untaken = view.Rejections(link, isPush: false).Select(rejection => rejection.DocumentId).Where(_suspect.ContainsKey).ToHashSet();
        foreach (var (id, (held, mark)) in _suspect)
        {
            if (!untaken.Contains(id) && view.FindDocument(_channel.Number, id) is { } document && view.FindMark(link, document.Number) == mark)
            {
                _again.Enqueue((id, held, 0));
            }
        }

        _suspect.Clear();
    }

    /// <summary>Offers one batch if there is room, and tells whether another could follow at once.</summary>
    public bool Advance()
    {
        if (IsQuiet && _forbidden.IsDue)
        {
            _forbidden.TakeAll().ForEach(refused => _again.Enqueue((refused.Id, null, refused.Retries)));
        }

        if (CanRead && _retryAfter is not null)
        {
            RetryRejected();
        }
        else if (CanRead && _again.Count > 0)
        {
            BeginAgain();
        }
        else if (CanRead)
        {
            Scan();
        }

        foreach (var offers in _toPropose.Chunk(_plan.BatchRows))
        {
            var rows = Array.ConvertAll(offers, offer => new Proposal(offer.Document.Id, _context.Dialect.Announce(offer.Document.Tree, offer.Document.Tree.Current), offer.BaseName));
            _context.Blip.Ask(_channel.Request("proposeChanges").With("conflictIncludesRev"u8, true).WithBody(Proposal.Write(rows)), reply => OnAnswers(offers, reply));
        }

        _toPropose.Clear();
        _courier?.Flush();
        _plan.Shipping?.OnProgress(Settled, _scanned, _mayHaveMore || _retryAfter is not null);
        return CanRead;
    }

    private void Scan()
    {
        var (view, link, marks, scope) = (_context.View, Link, new List<RemoteMark?>(), Scope);
        if (scope.WidenedAt > _grantsSeen)
        {
            // No checkpoint reaches the grant before this scan has, so a cut connection begins it again.
            (_grantsSeen, _scanned) = (scope.WidenedAt, 0);
        }

        var scan = ChangeScan.Read(view, _channel.Number, _scanned, _plan.BatchRows, document =>
        {
            if (_underWay.Contains(document.Id))
            {
                _waitingFor = document.Id;
                return ScanChoice.Stop;
            }

            var mark = _courier is null ? view.FindMark(link, document.Number) : null;
            if (!_plan.Selects(document.Id) || (document.Tree.IsUnseen && _courier is null) || scope.Admit(document) is null
                || (mark is { Trusted: true } && mark.Value.Revision == document.Tree.Current))
            {
                return ScanChoice.Skip;
            }

            marks.Add(mark);
            return ScanChoice.Take;
        }, _plan.Shipping?.Tuning.BatchBytes ?? Tuning.BatchBytes);

        // The collection's last write may have been purged since.
        (_scanned, _mayHaveMore) = (scan.IsExhausted ? Math.Max(scan.End, view.FindCollection(_channel.Name)?.LastSequence ?? 0) : scan.End, !scan.IsExhausted);
        _scanned = scan.IsExhausted ? Math.Max(_scanned, _grantsSeen) : _scanned;
        var batch = _progress.Add(_scanned, scan.Documents.Count);
        for (var i = 0; i < marks.Count; i++)
        {
            Begin(scan.Documents[i], marks[i], batch);
        }

        if (scan.IsExhausted && _plan.Continuous)
        {
            _context.Replica.Watch(_channel.Number, view.State.LastSequence, Topic.AnyDocument);
        }
    }

    /// <summary>What the remote refused before, it may take now. Documents that the scan will reach are left to it.</summary>
    private void RetryRejected()
    {
        var (view, link, after) = (_context.View, Link, _retryAfter);
        _retryAfter = null;
        foreach (var (index, rejection) in view.Rejections(link, isPush: true, after).Index())
        {
            if (view.FindDocument(_channel.Number, rejection.DocumentId) is not { } document)
            {
                // It was purged, and the writer drops the record of a revision that is not current.
                _context.Commits.Require(new RecordRejection(_channel.Number, _link, rejection), static () => { });
            }
            else if (Scope.Admit(document) is null)
            {
                // A grant that brings it back has every document scanned again.
                _context.Commits.Require(new RecordRejection(_channel.Number, _link, rejection with { Revision = "" }), static () => { });
            }
            else if (document.Sequence <= _scanned)
            {
                Begin(document, view.FindMark(link, document.Number), batch: null);
            }

            if (index + 1 >= Tuning.BatchRows || !_context.HasRoomToSend)
            {
                _retryAfter = rejection.DocumentId;
                break;
            }
        }
    }

    private void BeginAgain()
    {
        while (CanRead && _toPropose.Count < Tuning.BatchRows && _again.TryPeek(out var next))
        {
            if (_underWay.Contains(next.Id))
            {
                _waitingFor = next.Id;
            }
            else if (_context.View.FindDocument(_channel.Number, _again.Dequeue().Id) is { } document && Scope.Admit(document) is not null)
            {
                Begin(document, next.Held is { } held ? new RemoteMark(held, Trusted: true) : _context.View.FindMark(Link, document.Number), batch: null, next.Retries);
            }
        }
    }

    private void Begin(DocumentRecord document, RemoteMark? mark, ProgressTracker<long>.Batch? batch, int retries = 0)
    {
        document = Scope.Admit(document) ?? document;
        _underWay.Add(document.Id);
        _context.HeldBytes += document.Tree.Body.Json.Length;

        // Even a doubted mark is named. With no base, a remote that holds a tombstone takes the revision for a new document.
        var name = mark is { Revision: var held } ? _context.Dialect.Name(document.Tree, held) : "";
        var offer = new Offer(document, mark, batch) { Base = mark?.Revision, BaseName = name, AcceptedBefore = _forbidden.Accepted, Retries = retries };
        if (_courier is not null)
        {
            _courier.Add(document, error => OnShipped(offer, error));
        }
        else if (_plan.PushFilter is { } filter)
        {
            filter.Ask(_context, document, DocumentFilter.FlagsOf(document.Tree.Deleted), (isAllowed, error) => OnFiltered(offer, isAllowed, error));
        }
        else
        {
            Propose(offer);
        }
    }

    /// <summary>Encrypting first, it never offers what it then could not send.</summary>
    private void Propose(Offer offer)
    {
        if (!_crypto.MustEncrypt(offer.Document))
        {
            _toPropose.Add(offer);
            return;
        }

        _crypto.Encrypt(_channel.Name, offer.Document, encrypted => _toPropose.Add(offer with { Encrypted = encrypted }), error => Fail(offer, error));
    }

    /// <summary>A mark is made only to take a document off the list of rejected ones.</summary>
    private void OnShipped(Offer offer, ReplicationException? error)
    {
        if (error is not null)
        {
            Fail(offer, error);
        }
        else if (Link is { PushRejections: > 0 } link && _context.View.FindRejection(link, isPush: true, offer.Document.Id) is not null)
        {
            Mark(offer);
        }
        else
        {
            Pass(offer);
        }
    }

    private void OnFiltered(Offer offer, bool isAllowed, ReplicationException? error)
    {
        _firstHeldBack = isAllowed ? _firstHeldBack : Math.Min(_firstHeldBack, offer.Document.Sequence);
        if (isAllowed)
        {
            Propose(offer);
        }
        else if (error is not null)
        {
            Fail(offer, error);
        }
        else if (offer.Batch is not null && Link is { PushRejections: > 0 } link && _context.View.FindRejection(link, isPush: true, offer.Document.Id) is { } record)
        {
            // No checkpoint has passed a document that the scan came to, so it needs no record. The writer drops one with no revision.
            _context.Commits.Require(new RecordRejection(_channel.Number, _link, record with { Revision = "" }), () => Pass(offer));
        }
        else
        {
            Pass(offer);
        }
    }

    private void OnAnswers(Offer[] offers, BlipMessage reply)
    {
        var answers = Proposal.ReadReply(reply.OrThrow("propose changes"));
        var terms = ReceiverTerms.Of(reply);
        _context.Deltas.Hear(reply);
        _plan.Observer?.OnChecked(isPush: true, offers.Count(offer => offer.Refusals == 0));
        for (var i = 0; i < offers.Length; i++)
        {
            var answer = i < answers.Count ? answers[i] : default;
            switch (answer.Status)
            {
                case Proposal.Answer.Wanted:
                    Send(offers[i], terms);
                    break;
                case Proposal.Answer.AlreadyHeld:
                    Mark(offers[i]);
                    break;
                case Proposal.Answer.Conflict:
                    OnConflict(offers[i], answer.Current ?? "");
                    break;
                default:
                    Fail(offers[i], ReplicationException.Http(answer.Status, $"The peer answered the proposal with {answer.Status}."));
                    break;
            }
        }
    }

    private void Send(Offer offer, ReceiverTerms terms)
    {
        var tree = offer.Document.Tree;
        offer.Base = offer.Base == tree.Current ? null : offer.Base;
        if (_context.Dialect.HasGenerations && offer.Base is { } held && held.Generation >= tree.Current.Generation)
        {
            Rebase(offer, held);
            return;
        }

        _sender.Send(_channel, offer.Encrypted ?? offer.Document, offer.Base, offer.Base is null ? terms : terms with { Held = [offer.BaseName] }, position: null, reply =>
        {
            if (reply.Error is not { } error)
            {
                (_pushed, offer.IsStored) = (_pushed + 1, true);
                _forbidden.OnAccepted(offer.Document.Id);
                Mark(offer);
            }
            else if (!Faults.IsConflict(error))
            {
                Fail(offer, Clocks.Explain(error));
            }
            else if (offer.Base is { } loser && tree.Contains(loser) && !tree.IsInLineage(loser))
            {
                // The remote knows our branch's real ancestors, and so saw through a history that ended in its own revision.
                Rebase(offer, loser);
            }
            else
            {
                Fail(offer, ConflictWith(null));
            }
        });
    }

    /// <summary>The remote's current revision is not what we took it to be. That is a conflict only if it is new to us.</summary>
    private void OnConflict(Offer offer, string name)
    {
        var (tree, dialect) = (offer.Document.Tree, _context.Dialect);
        RevisionId? current = RevisionId.TryParse(dialect.Localize(tree, name, offer.Mark?.Revision), out var id) ? id : null;
        var baseName = current is null ? "" : VectorText.CurrentOf(name);
        if (current == tree.Current)
        {
            Mark(offer);
        }
        else if (baseName != offer.BaseName && ++offer.Refusals < Tuning.Proposals
            && (current is not { } held || held == offer.Mark?.Revision || tree.Contains(held) || dialect.Compare(tree, name) == Kinship.Older))
        {
            (offer.Base, offer.BaseName) = (current, baseName);
            _toPropose.Add(offer);
        }
        else
        {
            if (current is { } unknown && offer.Mark is { Trusted: false } mark && tree.MayBePruned
                && (unknown.Generation <= mark.Revision.Generation || tree.Nodes.Any(node => node.Parent < 0 && node.Id.Generation > unknown.Generation)))
            {
                _suspect[offer.Document.Id] = (unknown, mark);
            }

            Fail(offer, ConflictWith(current));
        }
    }

    private static ReplicationException ConflictWith(RevisionId? current) => ReplicationException.Http(
        409,
        $"The document was also changed on the remote{(current is null ? "" : $", to revision {current}")}. Pull to resolve the conflict. "
        + "If a pull does not bring that revision, retry the rejected revisions.");

    /// <summary>The new revision gets a new sequence, so the scan comes to it.</summary>
    private void Rebase(Offer offer, RevisionId onto) =>
        Settle(offer, new RebaseDocument(_channel.Number, offer.Document.Id, offer.Document.Tree.Current, onto), rescan: true);

    /// <summary>A remote also "has" what it has superseded, and a version that was never stored here has no true generation.</summary>
    private void Mark(Offer offer) => Settle(
        offer,
        new MarkOnRemote(_channel.Number, _link, offer.Document.Id, offer.Document.Number, offer.Document.Tree.Current)
        {
            MayBeSuperseded = !offer.IsStored && !_context.Dialect.HasGenerations,
        },
        rescan: false);

    private void Fail(Offer offer, ReplicationException error)
    {
        if (Faults.IsPassing(error))
        {
            Setback ??= new ReplicationException(error.Domain, error.Code, $"Could not push {Quoting.Quote(offer.Document.Id)}. {error.Message}");
            _setAside++;
            Report(offer, error);
            Release(offer);
            return;
        }

        _forbidden.OnRefused(offer.Document.Id, error, offer.AcceptedBefore, offer.Retries);

        // The writer keeps no rejection of a revision that has been superseded, so its successor must be looked for.
        _conflicts += Faults.IsConflict(error) ? 1 : 0;
        var rejection = new Rejection(IsPush: true, offer.Document.Id, offer.Document.Tree.Current.Text, error);
        Settle(offer, new RecordRejection(_channel.Number, _link, rejection), rescan: true);
    }

    private void Settle(Offer offer, Mutation record, bool rescan) => _context.Commits.Require(record, () =>
    {
        _mayHaveMore |= rescan;
        Marked += record is MarkOnRemote ? 1 : 0;
        if (offer.IsStored || record is RecordRejection)
        {
            Report(offer, (record as RecordRejection)?.Rejection.Error);
        }

        Pass(offer);
    });

    private void Report(Offer offer, ReplicationException? error) =>
        _plan.Observer?.Report(isPush: true, offer.Document.Id, offer.Document.Tree.Current.Text, DocumentFilter.FlagsOf(offer.Document.Tree.Deleted), error);

    private void Pass(Offer offer)
    {
        offer.Batch?.SettleOne();
        Release(offer);
    }

    private void Release(Offer offer)
    {
        _context.HeldBytes -= offer.Document.Tree.Body.Json.Length;
        Free(offer.Document.Id);
    }

    /// <summary>One revision on its way. <paramref name="Mark"/> is what the remote was last known to hold.</summary>
    private sealed record Offer(DocumentRecord Document, RemoteMark? Mark, ProgressTracker<long>.Batch? Batch)
    {
        /// <summary>The revision that it is offered in place of.</summary>
        public RevisionId? Base { get; set; }

        /// <summary>What the remote calls that revision; empty for none.</summary>
        public string BaseName { get; set; } = "";

        /// <summary>The document as it is to be sent, if it has encryptable properties.</summary>
        public DocumentRecord? Encrypted { get; init; }

        public int Refusals { get; set; }

        /// <summary>Whether the remote has taken it, as opposed to having had it.</summary>
        public bool IsStored { get; set; }

        public long AcceptedBefore { get; init; }

        public int Retries { get; init; }
    }
}
