namespace Replication.Protocol;

/// <summary>One collection's push, pull and checkpoint on an active connection.</summary>
internal sealed class CollectionReplication(SessionContext context, CollectionChannel channel, string link, CheckpointKeeper keeper)
{
    private const int NotedStep = 500;

    private Checkpoint? _start;
    private PullRetry? _retry;
    private bool _holdsRemote;
    private bool _isContinuous;
    private TimeSpan? _busyInterval;

    public CollectionChannel Channel => channel;

    public string Link => link;

    public CheckpointKeeper Keeper => keeper;

    public Pusher? Pusher { get; private set; }

    public Puller? Puller { get; private set; }

    public bool HasStarted => _start is not null;

    public bool IsDrained => HasStarted && Pusher?.IsDrained != false && Puller?.IsDrained != false;

    public ReplicationException? Setback => Pusher?.Setback ?? Puller?.Setback;

    public SessionProgress Progress => (Pusher?.Progress ?? default) + (Puller?.Progress is { } pull ? pull with { Incoming = pull.Remaining } : default)
        + new SessionProgress(0, keeper.Reconciliation?.Deleted ?? 0, 0, 0);

    /// <summary>Whether the remote's copy of the checkpoint says all that there is to say.</summary>
    public bool IsSaved => !keeper.IsSaving && (!HasStarted || !keeper.IsBehind(Local, Remote));

    /// <summary>A direction that is not in use keeps the position that it had.</summary>
    private long Local => Pusher?.Passed ?? _start?.Local ?? 0;

    private string? Remote => Puller is null || _holdsRemote ? _start?.Remote : Puller.Settled;

    public void Start(Checkpoint start, ReplicationPlan.Link plan, RevisionSender sender, BlobFetcher fetcher, ForbiddenPushes.Tally accepted)
    {
        (_start, _holdsRemote, _retry) = (start, plan.Feed != PullFeed.Whole, plan.Feed == PullFeed.Rejected ? new PullRetry(context, plan, keeper.Reconciliation?.Kept ?? []) : null);
        plan = _retry?.Plan ?? plan;
        NotePushed(start.Local);
        Pusher = plan.Push ? new Pusher(context, sender, channel, link, start.Local, plan, new ForbiddenPushes(accepted)) : null;
        Puller = plan.Pull ? new Puller(context, fetcher, channel, link, _retry is null ? start.Remote : null, Pusher, plan) { Retry = _retry } : null;
        (_isContinuous, _busyInterval) = (plan.Continuous, plan.Shipping?.Tuning.CheckpointInterval);
    }

    public bool Advance()
    {
        Puller?.Advance();
        if (Puller is { IsDrained: true, Setback: null, MayBeWhole: true })
        {
            Pusher?.OnPulledAll();
        }

        var more = Pusher?.Advance() == true;

        // A purge may have been waiting for that step, and no other event need follow it.
        Puller?.Advance();

        // Only when both directions are at rest has the feed had its say on what was pushed.
        if (Puller?.IsDrained == true && Pusher?.IsDrained != false)
        {
            Puller.ReviewKept();
        }

        if (Puller is { IsDrained: true, Setback: null })
        {
            _retry?.Finish(Puller);
            Puller.Advance();
        }

        // The remote's feed names what was pushed. A one-shot run pulls last, or the next would have to read all of that.
        if (Puller is { IsSubscribed: false } && (_isContinuous || Pusher?.IsDrained != false))
        {
            Puller.Subscribe();
        }

        return more;
    }

    public void SaveIfBehind(TimeSpan now, bool atOnce)
    {
        if (!keeper.IsSaving && (atOnce || keeper.IsDue(now, IsDrained ? null : _busyInterval)) && !IsSaved)
        {
            keeper.Save(Local, Remote, now);
            NotePushed(Local);
        }
    }

    /// <summary>
    /// Tells the store from where to look for pending documents. The marks of those that were pushed since tell the rest, so a
    /// small step forwards is not worth a commit, unless marks are in doubt.
    /// </summary>
    private void NotePushed(long local)
    {
        if (context.View.FindLink(link) is { } state && local != state.PushedThrough
            && (local < state.PushedThrough || local - state.PushedThrough >= NotedStep || state.Doubted.Length > 0))
        {
            context.Commits.Require(new NotePushed(channel.Number, link, local), static () => { });
        }
    }
}
