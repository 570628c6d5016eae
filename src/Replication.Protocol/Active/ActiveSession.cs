namespace Replication.Protocol;

/// <summary>The side that connected. It drives the replication, resolves conflicts, and keeps the checkpoints.</summary>
internal sealed class ActiveSession(IReplica replica, ICheckpointJournal journal, ReplicationPlan plan, bool compress, Random random)
    : Session(replica, compress && plan.Compresses, demandBlobProofs: false)
{
    private readonly List<CollectionReplication> _collections = [];
    private readonly ForbiddenPushes.Tally _accepted = new();
    private bool _hasGreeted;
    private bool _isLegacy;
    private bool _isStopping;
    private bool _isWatchingAccess;

    /// <summary>Whether every collection has found its place, and has voided what the store knew beyond it.</summary>
    public bool HasStarted => _collections.Count > 0 && _collections.TrueForAll(collection => collection.HasStarted);

    /// <summary>Whether every change known to either side is durably on the other, or on record as rejected.</summary>
    public bool IsCaughtUp => IsDrained && Setback is null;

    /// <summary>Whether a checkpoint is waiting for its time, so that <see cref="Advance"/> must be called again soon.</summary>
    public bool HasUnsavedProgress => !_collections.TrueForAll(collection => collection.IsSaved);

    /// <summary>Whether it only remains to close the connection.</summary>
    public bool IsFinished => IsEnding && !HasUnsavedProgress && Commits.IsEmpty;

    /// <summary>Why a finished session must be followed by another.</summary>
    public ReplicationException? Setback => _collections.Find(collection => collection.Setback is not null)?.Setback;

    public SessionProgress Progress => _collections.Aggregate(default(SessionProgress), (sum, collection) => sum + collection.Progress);

    /// <summary>For each link of the plan, the local sequence up to which all is settled.</summary>
    public long[] PushedThrough => [.. _collections.Select(collection => collection.Pusher?.Settled ?? 0)];

    private bool IsDrained => _collections.Count > 0 && _collections.TrueForAll(collection => collection.IsDrained);

    private bool IsEnding => _isStopping || (IsDrained && (!plan.Continuous || Setback is not null));

    /// <summary>Begins nothing more. The session finishes once what is already under way here is saved.</summary>
    public void Stop() => _isStopping = true;

    public void OnJournalRead(string link, IReadOnlyList<Checkpoint> events) => _collections.Find(collection => collection.Link == link)?.Keeper.OnJournalRead(events);

    public override void OnChanged(int collection)
    {
        _isWatchingAccess &= collection != Topic.Principals;
        _collections.FindAll(each => each.Channel.Number == collection || collection == Topic.Principals).ForEach(each => each.Pusher?.OnChanged());
    }

    public override bool Advance(TimeSpan now)
    {
        (Context.Now, Context.Random) = (now, random);
        ReadAccess();
        _isStopping = _isStopping || plan.IsOver?.Invoke(Context.View) == true;
        if (!_hasGreeted && !_isStopping)
        {
            Greet();
        }

        var more = false;
        foreach (var collection in _collections)
        {
            more |= !_isStopping && collection.Advance();
        }

        var atOnce = IsEnding && Commits.IsEmpty;
        foreach (var collection in _collections)
        {
            collection.SaveIfBehind(now, atOnce);
        }

        return more;
    }

    /// <summary>A malformed announcement ends the connection, because answering it with an error would skip its rows.</summary>
    protected override bool Handle(string? profile, BlipMessage request)
    {
        switch (profile)
        {
            case "rev" or "norev" or "changes" when _isStopping:
                break;
            case "rev":
                PullerOf(request).OnRevision(request);
                break;
            case "norev":
                PullerOf(request).OnNoRevision(request);
                break;
            case "changes":
                PullerOf(request).OnChanges(request);
                break;
            case "getAttachment" or "proveAttachment":
                ServeBlob(request, isProof: profile == "proveAttachment");
                break;
            default:
                return false;
        }

        return true;
    }

    protected override BlipMessage Rebuild(BlipMessage request) =>
        Context.Deltas.Rebuild(request, CollectionChannel.Select(request, _collections, _isLegacy).Channel.Number, Context.Access);

    /// <summary>It comes before any checkpoint of this turn, which is then made from a view in which the run was still allowed.</summary>
    private void ReadAccess()
    {
        Context.Access = plan.AccessIn?.Invoke(Context.View) ?? UserAccess.Everything;
        if (!_isWatchingAccess && Context.Access.Name is not null)
        {
            Context.Replica.Watch(Topic.Principals, Context.View.State.LastSequence, Context.Access.Topics);
            _isWatchingAccess = true;
        }
    }

    private Puller PullerOf(BlipMessage request) =>
        CollectionChannel.Select(request, _collections, _isLegacy).Puller ?? throw Faults.Protocol("The peer sent changes that were not subscribed to.");

    private void ServeBlob(BlipMessage request, bool isProof)
    {
        try
        {
            if (isProof)
            {
                Sender.OnProveAttachment(request);
            }
            else
            {
                Sender.OnGetAttachment(CollectionChannel.Select(request, _collections, _isLegacy).Channel, request);
            }
        }
        catch (ReplicationException error)
        {
            Context.Blip.Refuse(request, error);
        }
    }

    private void Greet()
    {
        _hasGreeted = true;
        var source = Context.View.State.Source;
        var ids = plan.Links.Select(link => RemoteCheckpoint.IdOf(source, link.Key)).ToList();
        Context.Deltas.IsEnabled = () => plan.UsesDeltas;
        Context.Deltas.OnDelta = (collection, isPush) => plan.Links.FirstOrDefault(link => link.Collection == collection)?.Observer?.OnDelta(isPush);
        (Context.Dialect as VectorDialect)?.Meet(plan.Links[0].Key);
        Context.Blip.Ask(Clocks.Stating(Greeting.Request([.. plan.Links.Select(link => link.RemoteName ?? link.Name)], ids), Context.Replica), reply => OnCollections(ids, reply));
    }

    private void OnCollections(List<string> ids, BlipMessage reply)
    {
        if (Greeting.IsUnknown(reply))
        {
            _isLegacy = plan.Links is [var only] && (only.RemoteName ?? only.Name) == CollectionName.Default
                ? true
                : throw new ReplicationException(DatabaseError.Unsupported, "The remote is too old to know collections. Replicate only the default collection with it.");
            Context.Blip.Ask(OutgoingMessage.Request("getCheckpoint").With("client"u8, ids[0]), copy => Begin(0, ids[0], RemoteCheckpoint.FromReply(copy)));
            return;
        }

        Clocks.Compare(reply, Context.Replica);
        var copies = Greeting.Copies(reply);
        var missing = plan.Links.Where((_, index) => copies.ElementAtOrDefault(index) is null).Select(link => link.RemoteName ?? link.Name).ToList();
        if (missing.Count > 0)
        {
            throw ReplicationException.Http(404, $"The remote has no collection {string.Join(", ", missing)}. Create it there, or leave it out of the replication.");
        }

        var discards = DiscardNotice.Read(reply);
        for (var i = 0; i < ids.Count; i++)
        {
            Begin(i, ids[i], copies[i].GetValueOrDefault(), discards.ElementAtOrDefault(i));
        }
    }

    private void Begin(int index, string id, RemoteCheckpoint copy, Discards discards = default)
    {
        var link = plan.Links[index];
        var channel = new CollectionChannel(link.Collection, link.Name, _isLegacy ? null : index);
        var reconciliation = discards == default || link.Shipping is not null ? null : new Reconciliation(Context, channel, link, discards);
        var keeper = new CheckpointKeeper(Context, channel, link.Key, journal, random) { Reconciliation = reconciliation, Observer = link.Observer };
        var collection = new CollectionReplication(Context, channel, link.Key, keeper);
        _collections.Add(collection);
        collection.Keeper.Begin(id, copy, link.Reset, start => collection.Start(start, link, Sender, Fetcher, _accepted));
    }
}
