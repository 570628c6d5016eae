namespace Replication.Protocol;

/// <summary>
/// Answers one <c>subChanges</c>: announces a collection's changes, and sends the revisions that the peer asks for. It keeps
/// what it announced until the peer answers, so an announced revision is missing only if the peer may no longer read it.
/// </summary>
internal sealed class ChangesFeed
{
    private readonly SessionContext _context;
    private readonly RevisionSender _sender;
    private readonly CollectionChannel _channel;
    private readonly IPeerPolicy _policy;
    private readonly PropertyCrypto _crypto;
    private readonly FeedQuery _query;
    private readonly bool _isContinuous;
    private readonly int _batchRows;

    /// <summary>Whether the peer is a Sync Gateway. One that keeps no conflicts refuses <c>changes</c>, even those that it asked for, unless told not to.</summary>
    private readonly bool _isForGateway;

    /// <summary>The sequence up to which no deletion is news to the peer, wherever its feed stands.</summary>
    private readonly long _heardThrough;

    /// <summary>The sequence up to which the discarding of tombstones has been dealt with.</summary>
    private long _discardsSeen;
    private ChangeFeed? _feed;
    private FeedPosition _position;
    private int _unansweredBatches;
    private int _unansweredRevisions;
    private bool _mayHaveMore = true;
    private bool _hasCaughtUp;

    /// <exception cref="ReplicationException">The request asks for something that is not served.</exception>
    public ChangesFeed(SessionContext context, RevisionSender sender, CollectionChannel channel, IPeerPolicy policy, PeerCheckpoints checkpoints, BlipMessage request)
    {
        (_context, _sender, _channel, _policy) = (context, sender, channel, policy);
        _crypto = new PropertyCrypto(context, policy.Crypto);
        var (properties, last) = (request.Properties, context.View.State.LastSequence);
        _position = properties.Flag("future"u8) ? FeedPosition.At(last)
            : FeedPosition.TryParse(properties.Text("since"u8) ?? "", out var since) ? ChangeFeed.Resume(context.View, since)
            : FeedPosition.Start;
        _isContinuous = properties.Flag("continuous"u8);
        _isForGateway = properties.Flag("client_sgr2"u8);
        _batchRows = (int)Math.Clamp(properties.Number("batch"u8) ?? Tuning.BatchRows, 1, Tuning.MaxBatchRows);
        _query = new FeedQuery(channel.Number)
        {
            Channels = properties.Text("filter"u8) switch
            {
                null or "" => null,
                FeedQuery.ChannelFilter when policy.HasChannels => FeedQuery.ParseChannels(properties.Text("channels"u8)),
                var filter => throw Faults.BadRequest($"The filter {Quoting.Quote(filter)} is not supported{(policy.HasChannels ? "" : ": this database has no channels")}."),
            },
            Ids = IdSelection.Read(request),
            Revocations = properties.Flag("revocations"u8),
            ActiveOnlyThrough = properties.Flag("activeOnly"u8) ? last : 0,
        };

        var heard = checkpoints.HeardThrough(channel, _position, isEmpty: properties.Flag("activeOnly"u8));
        var isTold = properties.Flag(DiscardNotice.Heeded);
        (_heardThrough, _discardsSeen) = isTold ? (0, checkpoints.OpenedAt(channel)) : (heard, last);
        _feed = new ChangeFeed(_query, policy.AccessIn(context.View));
        if (!isTold && _feed.DiscardsIn(context.View).Through > heard)
        {
            throw ChangeFeed.Outlived();
        }
    }

    /// <summary>Whether it has announced all that it ever will.</summary>
    public bool HasEnded => _hasCaughtUp && !_isContinuous;

    private bool CanAnnounce =>
        _mayHaveMore && _unansweredBatches < _context.Windows.Batches && _unansweredRevisions < _context.Windows.Revisions && _context.HasRoomToSend;

    public void OnChanged() => _mayHaveMore = !HasEnded;

    /// <summary>Announces one batch if there is room, and tells whether another could follow at once.</summary>
    public bool Advance()
    {
        if (!CanAnnounce)
        {
            return false;
        }

        var access = _policy.AccessIn(_context.View);
        var feed = _feed = _feed?.Access == access ? _feed : new ChangeFeed(_query, access);
        RequireNoGap(feed);
        var (rows, bytes) = ReadBatch(feed);
        if (rows.Count > 0)
        {
            _unansweredBatches++;
            _context.HeldBytes += bytes;

            // Couchbase Lite takes batches in the order in which they end. If one overtook another, its checkpoint would pass
            // rows that it has not seen; and if the sign of having caught up did, it would stop early, or crash.
            _context.Blip.Ask(Announcement().Unbroken().WithBody(ChangeRow.Write(rows, _query.Revocations, _context.Dialect)), reply => OnAnswer(rows, bytes, reply));
        }

        if (!_mayHaveMore && !_hasCaughtUp)
        {
            // The feed of a deleted collection ends early, maybe before the connection has heard of the deletion.
            _hasCaughtUp = _context.View.FindCollection(_channel.Name)?.Number == _channel.Number ? true : throw Faults.CollectionDeleted(_channel.Name);
            _context.Blip.Tell(Announcement().WithBody("[]"u8.ToArray()));
        }

        if (!_mayHaveMore && _isContinuous)
        {
            _context.Replica.Watch(_channel.Number, _position.Major, feed.Topics);
        }

        return CanAnnounce;
    }

    /// <summary>
    /// The revision at which to end the history: the latest of the peer's that the current one supersedes. One that lost a
    /// conflict here counts, or the peer would meet that conflict again. Another branch that is still open does not.
    /// </summary>
    public static RevisionId? LatestHeld(RevisionTree tree, List<string> held)
    {
        RevisionId? latest = null;
        foreach (var text in held)
        {
            if (RevisionId.TryParse(text, out var id) && id.Generation < tree.Current.Generation && id.Generation > (latest?.Generation ?? 0) && tree.Supersedes(id))
            {
                latest = id;
            }
        }

        return latest;
    }

    /// <summary>The tombstone that took a document out of the peer's channels is sent, without its body.</summary>
    private static bool IsEndingTombstone(FeedRow row) => row is { Kind: FeedRowKind.Removed, Deleted: true } && row.Revision == row.Document.Tree.Current;

    private OutgoingMessage Announcement() => _channel.Request("changes").With("ignoreNoConflicts"u8, _isForGateway);

    /// <summary>A tombstone can be discarded ahead of a slow feed. The peer's next connection deals with that.</summary>
    private void RequireNoGap(ChangeFeed feed)
    {
        if (_context.View.FindDiscards(_channel.Number, ChannelName.Star).At is var latest && latest > _discardsSeen)
        {
            var gone = feed.DiscardsIn(_context.View);
            _discardsSeen = gone.At <= _discardsSeen || gone.Through <= Math.Max(_position.Major, _heardThrough)
                ? latest
                : throw new ReplicationException(ErrorDomain.WebSocket, Faults.TransientClose, "Tombstones that this feed had yet to announce have been discarded.");
        }
    }

    private (List<FeedRow> Rows, long Bytes) ReadBatch(ChangeFeed feed)
    {
        var (rows, bytes, seen) = (new List<FeedRow>(), 0L, 0);
        foreach (var row in feed.Read(_context.View, _position))
        {
            _position = row.Position;
            if (row.Kind == FeedRowKind.Current || IsEndingTombstone(row) || (row.Kind != FeedRowKind.Skipped && _query.Revocations))
            {
                // Couchbase Lite asks for the revision of a row that is both removed and deleted, and a superseded one cannot be sent.
                rows.Add(row.Kind == FeedRowKind.Removed && !IsEndingTombstone(row) ? row with { Deleted = false } : row);
                bytes += row.Document.Tree.Body.Json.Length + Tuning.AnnouncedRowBytes;
            }

            if (rows.Count >= _batchRows || bytes >= Tuning.BatchBytes || ++seen >= Tuning.ScanRows)
            {
                return (rows, bytes);
            }
        }

        (_position, _mayHaveMore) = (FeedPosition.At(_context.View.State.LastSequence), false);
        return (rows, bytes);
    }

    private void OnAnswer(List<FeedRow> rows, long bytes, BlipMessage reply)
    {
        _unansweredBatches--;
        _context.HeldBytes -= bytes;

        // Going on after a refused batch would let the peer's checkpoint pass it.
        var wanted = ChangeRow.ReadReply(reply.OrThrow("announce changes"));
        var (terms, access) = (ReceiverTerms.Of(reply) with { DiscardedThrough = _context.View.FindDiscards(_channel.Number, ChannelName.Star).Time }, _policy.AccessIn(_context.View));
        _context.Deltas.Hear(reply);
        if (_context.Dialect is VectorDialect dialect)
        {
            _context.View.ExpectLegacyIds(_channel.Number, dialect.Peer, rows.Zip(wanted).Where(each => each.Second is not null).Select(each => each.First.Document.Id));
        }

        for (var i = 0; i < Math.Min(wanted.Count, rows.Count); i++)
        {
            if (wanted[i] is { } held)
            {
                Send(rows[i], held, terms, access);
            }
        }
    }

    private void Send(FeedRow row, List<string> held, ReceiverTerms terms, UserAccess access)
    {
        var (document, tree) = (row.Document, row.Document.Tree);
        if (row.Kind != FeedRowKind.Current || !access.CanRead(_channel.Number, tree.Body))
        {
            if (!tree.Deleted || row.Revision != tree.Current)
            {
                Withhold(row);
                return;
            }

            document = document with { Tree = tree = tree.WithBody(tree.Current, DocumentBody.Empty) };
        }

        // An upgraded peer cannot see that a version is a tree id which it has built on. It would take it for a rival, and a later one.
        if (_context.Dialect is VectorDialect && held.IndexOf(tree.Current.Text) > 0 && RevisionId.TryParse(held[0], out _))
        {
            Withhold(row);
            return;
        }

        terms = terms with { Held = held, Reader = access };
        if (!_crypto.MustEncrypt(document))
        {
            Transmit(row, document, held, terms);
            return;
        }

        _unansweredRevisions++;
        _crypto.Encrypt(
            _channel.Name,
            document,
            encrypted =>
            {
                _unansweredRevisions--;
                Transmit(row, encrypted, held, terms);
            },
            error =>
            {
                _unansweredRevisions--;
                PropertyCrypto.CloseIfPassing(error);
                Withhold(row, 500, error.Message);
            });
    }

    private void Transmit(FeedRow row, DocumentRecord document, List<string> held, ReceiverTerms terms)
    {
        var tree = document.Tree;

        // A peer may refuse a version for its time, and only its reply tells.
        var wantsReply = tree.Body.Blobs.Length > 0 || _context.Dialect is VectorDialect;
        _unansweredRevisions += wantsReply ? 1 : 0;
        _sender.Send(_channel, document, LatestHeld(tree, held), terms, row.Position, wantsReply ? OnRevisionAnswered : null);
    }

    private void Withhold(FeedRow row, int status = 404, string? reason = null) => _context.Blip.Tell(
        _channel.Request("norev").With("id"u8, row.Document.Id).With("rev"u8, _context.Dialect.Name(row.Document.Tree, row.Revision)).With("sequence"u8, row.Position.Json)
            .With("error"u8, status).With("reason"u8, reason));

    private void OnRevisionAnswered(BlipMessage reply)
    {
        _unansweredRevisions--;
        if (Clocks.IsRefusal(reply.Error))
        {
            _context.IsPeerBehind = true;
            _context.Replica.OnClocksApart(Clocks.PeerIsBehind().Message);
        }
    }
}
