using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>Adds what one run does to a replication's statistics. Safe on any thread.</summary>
/// <param name="before">The statistics at the start of the run.</param>
/// <param name="usesDeltas">Whether its pulls ask for deltas.</param>
internal sealed class ReplicationTally(ReplicationCounts before, bool usesDeltas)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<string, Checkpoint> _checkpoints = [];
    private volatile ReplicationCounts _counts = before;

    /// <summary>The statistics, given the counts that the replicator keeps itself.</summary>
    public ReplicationCounts With(ReplicatorStatus status)
    {
        var counts = _counts;
        return counts with { Read = counts.Read + status.Pulled, Written = counts.Written + status.Pushed, Purged = counts.Purged + status.Purged };
    }

    /// <summary>Whether a link is past the start of its feeds, which after a reset means that this run has saved its checkpoint.</summary>
    public bool HasCheckpoint(string link)
    {
        lock (_gate)
        {
            return _checkpoints.TryGetValue(link, out var checkpoint) && checkpoint.Position != default;
        }
    }

    public void OnRefused(bool isPush, bool isConflict) => Change(counts =>
        !isPush ? counts with { RejectedByLocal = counts.RejectedByLocal + 1 }
        : isConflict ? counts with { WriteConflicts = counts.WriteConflicts + 1 }
        : counts with { RejectedByRemote = counts.RejectedByRemote + 1 });

    /// <param name="link">The link's key.</param>
    /// <param name="log">Takes each revision's outcome.</param>
    public IDocumentObserver ObserverOf(string link, IDocumentObserver log) => new Observer(this, link, log);

    private static long SequenceIn(string? position) => FeedPosition.TryParse(position ?? "", out var parsed) ? parsed.Major : 0;

    private void OnChecked(bool isPush, int count) => Change(counts => isPush
        ? counts with { CheckedPush = counts.CheckedPush + count }
        : counts with { CheckedPull = counts.CheckedPull + count, DeltasRequested = counts.DeltasRequested + (usesDeltas ? count : 0) });

    /// <summary>One counter serves all collections of a database, so the furthest stands for them.</summary>
    private void OnCheckpoint(string link, Checkpoint checkpoint) => Change(counts =>
    {
        _checkpoints[link] = checkpoint;
        return counts with { LastPush = _checkpoints.Values.Max(each => each.Local), LastPull = _checkpoints.Values.Select(each => each.Remote).MaxBy(SequenceIn)?.Trim('"') };
    });

    private void Change(Func<ReplicationCounts, ReplicationCounts> change)
    {
        lock (_gate)
        {
            _counts = change(_counts);
        }
    }

    private sealed class Observer(ReplicationTally tally, string link, IDocumentObserver log) : IDocumentObserver
    {
        public void Report(bool isPush, string id, string revision, DocumentFlags flags, ReplicationException? error = null) => log.Report(isPush, id, revision, flags, error);

        public void OnChecked(bool isPush, int count) => tally.OnChecked(isPush, count);

        public void OnDelta(bool isPush) => tally.Change(counts => isPush ? counts with { DeltasSent = counts.DeltasSent + 1 } : counts with { DeltasReceived = counts.DeltasReceived + 1 });

        public void OnCheckpoint(Checkpoint checkpoint) => tally.OnCheckpoint(link, checkpoint);
    }
}
