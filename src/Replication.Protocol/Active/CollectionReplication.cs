namespace Replication.Protocol;

/// <summary>One collection's push, pull and checkpoint on an active connection.</summary>
internal sealed class CollectionReplication(SessionContext context, CollectionChannel channel, string link, CheckpointKeeper keeper)
{
    private Checkpoint? _start;
    private bool _isContinuous;

    public CollectionChannel Channel => channel;

    public string Link => link;

    public CheckpointKeeper Keeper => keeper;

    public Pusher? Pusher { get; private set; }

    public Puller? Puller { get; private set; }

    public bool HasStarted => _start is not null;

    public bool IsDrained => HasStarted && Pusher?.IsDrained != false && Puller?.IsDrained != false;

    public ReplicationException? Setback => Pusher?.Setback ?? Puller?.Setback;

    public SessionProgress Progress => (Pusher?.Progress ?? default) + (Puller?.Progress ?? default);

    /// <summary>Whether the remote's copy of the checkpoint says all that there is to say.</summary>
    public bool IsSaved => !keeper.IsSaving && (!HasStarted || !keeper.IsBehind(Local, Remote));

    /// <summary>A direction that is not in use keeps the position that it had.</summary>
    private long Local => Pusher?.Settled ?? _start?.Local ?? 0;

    private string? Remote => Puller is null ? _start?.Remote : Puller.Settled;

    public void Start(Checkpoint start, ReplicationPlan.Link plan, RevisionSender sender, BlobFetcher fetcher, ForbiddenPushes.Tally accepted)
    {
        _start = start;
        Pusher = plan.Push ? new Pusher(context, sender, channel, link, start.Local, plan.Continuous, new ForbiddenPushes(accepted)) : null;
        Puller = plan.Pull ? new Puller(context, fetcher, channel, link, start.Remote, Pusher, plan) : null;
        _isContinuous = plan.Continuous;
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

        // The remote's feed names what was pushed. A one-shot run pulls last, or the next would have to read all of that.
        if (Puller is { IsSubscribed: false } && (_isContinuous || Pusher?.IsDrained != false))
        {
            Puller.Subscribe();
        }

        return more;
    }

    public void SaveIfBehind(TimeSpan now, bool atOnce)
    {
        if (!keeper.IsSaving && (atOnce || keeper.IsDue(now)) && !IsSaved)
        {
            keeper.Save(Local, Remote, now);
        }
    }
}
