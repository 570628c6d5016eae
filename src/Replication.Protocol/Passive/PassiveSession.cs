namespace Replication.Protocol;

/// <summary>The side that was connected to. It answers, and keeps no state beyond the connection but its peers' checkpoints.</summary>
internal sealed class PassiveSession : Session
{
    private readonly IPeerPolicy _policy;
    private readonly PeerCheckpoints _checkpoints;
    private readonly PushReceiver _receiver;
    private readonly LinkReceiver? _link;
    private readonly Dictionary<CollectionChannel, ChangesFeed> _feeds = [];
    private List<CollectionChannel?>? _channels;
    private bool _isLegacy;
    private bool _isWatchingAccess;

    /// <param name="replica">The database that is served.</param>
    /// <param name="compress">Whether to compress what is sent.</param>
    /// <param name="policy">What the peer may see and do.</param>
    /// <param name="onRefused">Hears of each pushed revision that was not stored.</param>
    public PassiveSession(IReplica replica, bool compress, IPeerPolicy policy, Action<CollectionChannel, string?, ReplicationException> onRefused)
        : base(replica, compress, demandBlobProofs: true)
    {
        _policy = policy;
        Context.Deltas.IsEnabled = () => policy.UsesDeltas;
        _checkpoints = new PeerCheckpoints(Context);
        _receiver = new PushReceiver(Context, Fetcher, policy, onRefused);
        _link = policy.Link is { } bucket ? new LinkReceiver(Context, Fetcher, bucket, onRefused) : null;
    }

    public override void OnChanged(int collection)
    {
        _isWatchingAccess &= collection != Topic.Principals;
        foreach (var (channel, feed) in _feeds)
        {
            if (channel.Number == collection || collection == Topic.Principals)
            {
                feed.OnChanged();
            }
        }
    }

    public override bool Advance(TimeSpan now)
    {
        if (!_isWatchingAccess && _policy.AccessIn(Context.View) is { Name: not null } access)
        {
            Context.Replica.Watch(Topic.Principals, Context.View.State.LastSequence, access.Topics);
        }

        _isWatchingAccess = true;
        var more = false;
        foreach (var feed in _feeds.Values)
        {
            more |= feed.Advance();
        }

        _policy.OnTurnEnded(more || !IsFlushed || !Commits.IsEmpty || Context.Blip.AwaitsReplies || _receiver.AwaitsRevisions);
        return more;
    }

    protected override bool Handle(string? profile, BlipMessage request)
    {
        // The peer would pass what it refused. It is not cut off sooner, or its own edits might never get through.
        if (Context.IsPeerBehind && profile == "setCheckpoint")
        {
            throw Clocks.PeerIsBehind();
        }

        // Revisions are judged as they are committed. Nothing else is answered once the login has ended.
        _ = profile == "rev" ? null : _policy.AccessIn(Context.View);
        try
        {
            return (_link is not null && RouteLink(_link, profile, request)) || Route(profile, request);
        }
        catch (ReplicationException error)
        {
            Context.Blip.Refuse(request, error);
            return true;
        }
    }

    protected override BlipMessage Rebuild(BlipMessage request)
    {
        var access = _policy.AccessIn(Context.View);
        try
        {
            return Context.Deltas.Rebuild(request, ChannelOf(request).Number, access);
        }
        catch (ReplicationException)
        {
            // It is refused as it came.
            return request;
        }
    }

    private bool RouteLink(LinkReceiver link, string? profile, BlipMessage request)
    {
        switch (profile)
        {
            case LinkMessages.Version:
                link.OnVersion(ChannelOf(request), request);
                return true;
            case LinkMessages.Propose:
                link.OnPropose(ChannelOf(request), request);
                return true;
            case LinkMessages.Describe:
                link.OnDescribe(request);
                return true;
            case LinkMessages.ReadCheckpoints:
                link.OnReadCheckpoints(request);
                return true;
            case "getCollections" or "getCheckpoint" or "setCheckpoint":
                return false;
            default:
                throw ReplicationException.Http(403, "The manage port takes only XDCR links. Replicate with the public or the admin port.");
        }
    }

    private bool Route(string? profile, BlipMessage request)
    {
        switch (profile)
        {
            case "rev" or "changes" when _policy.IsReadOnly:
            case "proposeChanges" when _policy.IsReadOnly && !PushReceiver.IsVerification(request):
                throw Faults.ReadOnly();
            case "rev":
                _receiver.OnRevision(ChannelOf(request), request);
                break;
            case "proposeChanges":
                _receiver.OnProposeChanges(ChannelOf(request), request);
                break;
            case "changes":
                _receiver.OnChanges(ChannelOf(request), request);
                break;
            case "norev":
                _receiver.OnNoRevision();
                Context.Blip.Reply(request);
                break;
            case "getCollections":
                OnGetCollections(request);
                break;
            case "getCheckpoint":
                _checkpoints.OnGetCheckpoint(ChannelOf(request), request);
                break;
            case "setCheckpoint":
                _checkpoints.OnSetCheckpoint(ChannelOf(request), request);
                break;
            case "subChanges":
                OnSubChanges(ChannelOf(request), request);
                break;
            case "unsubChanges":
                _feeds.Remove(ChannelOf(request));
                Context.Blip.Reply(request);
                break;
            case DiscardNotice.FindAbsent:
                OnFindAbsent(ChannelOf(request), request);
                break;
            case "getAttachment":
                Sender.OnGetAttachment(ChannelOf(request), request);
                break;
            case "proveAttachment":
                Sender.OnProveAttachment(request);
                break;
            default:
                return false;
        }

        return true;
    }

    private CollectionChannel ChannelOf(BlipMessage request)
    {
        if (_channels is null && !request.Properties.Has("collection"u8))
        {
            (_channels, _isLegacy) = ([Open(CollectionName.Default, index: null)], true);
            (Context.Dialect as VectorDialect)?.Meet(request.Properties.Text("client"u8) ?? "");
        }

        return CollectionChannel.Select(request, _channels ?? [], _isLegacy || _channels is null);
    }

    private CollectionChannel? Open(CollectionName name, int? index)
    {
        if (!_policy.Serves(name) || Context.View.FindCollection(name) is not { } collection)
        {
            return null;
        }

        Context.Replica.OnDeletionOf(collection.Number, () => throw Faults.CollectionDeleted(name));
        return new CollectionChannel(collection.Number, name, index);
    }

    private void OnGetCollections(BlipMessage request)
    {
        if (_channels is not null)
        {
            throw Faults.BadRequest("'getCollections' must be a connection's first request.");
        }

        var (names, clients) = MessageJson.Read(request, "'getCollections'", static body =>
            (body.GetProperty("collections").ToList(MessageJson.Text), body.GetProperty("checkpoint_ids").ToList(MessageJson.Text)));
        if (names.Count != clients.Count || names.Count is 0 or > Limits.CollectionsPerConnection)
        {
            throw Faults.BadRequest($"'getCollections' must list 1 to {Limits.CollectionsPerConnection} collections, and as many checkpoint ids.");
        }

        var channels = names.Select((text, index) => CollectionName.TryParse(text, out var name) ? Open(name, index) : null).ToList();
        Clocks.Compare(request, Context.Replica);
        (Context.Dialect as VectorDialect)?.Meet(request.Properties.Text("uuid"u8) ?? clients[0]);
        var access = _policy.AccessIn(Context.View);
        var discards = channels.ConvertAll(channel => channel is null ? default : new ChangeFeed(new FeedQuery(channel.Number), access).DiscardsIn(Context.View));
        Context.Blip.Reply(request, Clocks.Stating(DiscardNotice.Write(new OutgoingMessage(), discards), Context.Replica).WithBody(MessageJson.WriteList(channels, 64, (writer, channel) =>
        {
            if (channel?.Index is { } index)
            {
                _checkpoints.WriteEntry(writer, channel, clients[index]);
            }
            else
            {
                writer.WriteNullValue();
            }
        })));
        _channels = channels;
    }

    /// <summary>It tells no more than a proposal would.</summary>
    private void OnFindAbsent(CollectionChannel channel, BlipMessage request)
    {
        var rows = Proposal.Read(request);
        var since = FeedPosition.TryParse(request.Properties.Text("since"u8) ?? "", out var position) ? position.Major : 0;
        var absent = rows.Count <= Tuning.ScanRows
            ? Enumerable.Range(0, rows.Count).Where(place => IsAbsent(rows[place])).ToList()
            : throw Faults.BadRequest($"One request can ask about at most {Tuning.ScanRows} documents.");
        Context.Blip.Reply(request, new OutgoingMessage().WithBody(MessageJson.WriteList(absent, 6, static (writer, place) => writer.WriteNumberValue(place))));

        // The id may have been used again since, for a document that the peer's feed will never name.
        bool IsAbsent(Proposal row) => Context.View.FindDocuments(channel.Number, [row.Id]) is not [{ Tree: var tree } document]
            || (document.Number > since && !tree.MayBePruned && RevisionId.TryParse(Context.Dialect.Localize(tree, row.Revision), out var id) && !tree.Contains(id));
    }

    private void OnSubChanges(CollectionChannel channel, BlipMessage request)
    {
        if (_feeds.TryGetValue(channel, out var running) && !running.HasEnded)
        {
            throw Faults.BadRequest($"This connection is already subscribed to the changes of {channel.Name}.");
        }

        // A database of revision trees may offer version vectors too, and could not store one.
        Context.Dialect = request.Properties.Text("versioning"u8) == Dialect.Trees.Versioning ? Dialect.Trees : Context.Dialect;
        _feeds[channel] = new ChangesFeed(Context, Sender, channel, _policy, _checkpoints, request);
        Context.Blip.Reply(request);
    }
}
