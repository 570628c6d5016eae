namespace Replication;

/// <summary>What a replicator is doing.</summary>
public enum ReplicatorActivity
{
    /// <summary>It has not been started, has finished, or has given up.</summary>
    Stopped,

    /// <summary>It has no connection, and will try again by <see cref="ReplicatorStatus.NextAttempt"/> unless it is suspended.</summary>
    Offline,

    /// <summary>It is connecting, or comparing checkpoints.</summary>
    Connecting,

    /// <summary>It is connected and caught up, and all that it took is on the disk. Only a continuous replicator is ever idle.</summary>
    Idle,

    /// <summary>It is at work.</summary>
    Busy,
}

/// <summary>How far a replicator has got since its last start.</summary>
/// <param name="Completed">The revisions that were pushed or pulled, and the documents that were purged.</param>
/// <param name="Total">Those and the ones that remain. It grows as more become known, and shrinks by those that need not cross.</param>
public readonly record struct ReplicatorProgress(long Completed, long Total);

/// <summary>A replicator's state at one moment. Counts run from its last start.</summary>
public sealed record ReplicatorStatus
{
    internal ReplicatorStatus(ReplicatorActivity activity, string reason) => (Activity, Reason) = (activity, reason);

    /// <summary>What it is doing.</summary>
    public ReplicatorActivity Activity { get; internal init; }

    /// <summary>Why, in a sentence for people.</summary>
    public string Reason { get; internal init; }

    /// <summary>Whether every change that it knew of has crossed or is counted in <see cref="Failed"/>: it is idle, or it ran to its end.</summary>
    public bool IsCaughtUp { get; internal init; }

    /// <summary>
    /// Whether this run has pulled all that <see cref="CollectionConfiguration.PullFirst"/> and
    /// <see cref="CollectionConfiguration.FirstChannels"/> name; if they name nothing, whether it has caught up once.
    /// </summary>
    public bool HasPulledFirst { get; internal init; }

    /// <summary>The counts, as a progress bar needs them.</summary>
    public ReplicatorProgress Progress => new(Pushed + Pulled + Purged, Pushed + Pulled + Purged + Remaining);

    /// <summary>Revisions that the remote has stored.</summary>
    public long Pushed { get; internal init; }

    /// <summary>Revisions that were stored here.</summary>
    public long Pulled { get; internal init; }

    /// <summary>Documents that were purged here because the user can no longer read them.</summary>
    public long Purged { get; internal init; }

    /// <summary>An estimate of the changes that are known and have yet to be dealt with, local writes made while offline included.</summary>
    public long Remaining { get; internal init; }

    /// <summary>Documents that differ from the remote's because a revision was rejected, in this run or an earlier one.</summary>
    /// <seealso cref="Replicator.GetRejectedRevisions"/>
    public long Failed { get; internal init; }

    /// <summary>What took it offline, or made it give up.</summary>
    public ReplicationException? Error { get; internal init; }

    /// <summary>
    /// Set if its latest connection found the clock here more than two minutes from the remote's, or from that of a device whose
    /// revision it pulled. It says by how much. Sync goes on, but a conflict that goes by time favours the faster clock.
    /// </summary>
    public string? ClockWarning { get; internal init; }

    /// <summary>While it waits to connect again, the time by which it will.</summary>
    public DateTimeOffset? NextAttempt { get; internal init; }
}
