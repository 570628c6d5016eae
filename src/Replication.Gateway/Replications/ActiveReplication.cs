using Replication.Replicators;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>One run of a replication on this node, from its claim to its end. It is its actor's alone.</summary>
internal sealed class ActiveReplication
{
    private readonly ReplicationTally _tally;
    private readonly RetryRule _retries;
    private readonly ReplicationRun _run;
    private readonly Fence _fence;
    private ReplicationReport _saved;

    /// <summary>Starts the replicator.</summary>
    /// <param name="database">The local side.</param>
    /// <param name="settings">What to do.</param>
    /// <param name="claimed">The report that was stored with the claim.</param>
    /// <param name="fence">The claim.</param>
    public ActiveReplication(GatewayDatabase database, RunSettings settings, ReplicationReport claimed, Fence fence)
    {
        var definition = settings.Rows.Definition;
        (Settings, _saved, _fence) = (settings, claimed, fence);
        (_tally, _retries) = (new ReplicationTally(claimed.Counts, settings.UsesDeltas), new RetryRule(definition.BackoffMinutes, database.Accounts.Time));
        _run = settings.CreateRun(new ReplicationGate(database, definition, fence, _tally), _tally, _retries);

        // What the sync function refused before, it may take now.
        _ = _run.Requests.Retry();
        _ = _run.SuperviseAsync(database.Database);
    }

    public RunSettings Settings { get; }

    public Task<ReplicatorStatus> Finished => _run.Finished;

    public bool HoldsClaimIn(DatabaseView view) => view.FindSetting(_fence.Key)?.Version == _fence.Version;

    /// <summary>Saves the checkpoints, and ends.</summary>
    public void Stop() => _run.Requests.Stop();

    public LiveStatus Describe(bool isStopping)
    {
        var status = _run.State.Current;
        var error = status.Activity is ReplicatorActivity.Offline or ReplicatorActivity.Connecting ? _retries.LastError : status.Error?.Message;
        var state = isStopping ? "stopping" : error is not null ? "reconnecting" : status.Activity == ReplicatorActivity.Connecting ? "starting" : "running";
        return new LiveStatus(state, status.Reason, _tally.With(status))
        {
            Node = _saved.Node,
            Error = error,
            NextAttempt = status.NextAttempt,
            IsCaughtUp = status.IsCaughtUp && !isStopping,
            Remaining = status.Remaining,
        };
    }

    /// <summary>The write that brings the stored report up to date; null if it is.</summary>
    public Mutation? TakeProgress()
    {
        var report = ReportOf(_run.State.Status);
        return report.Counts == _saved.Counts && report.Links.SequenceEqual(_saved.Links) ? null : ReplicationRows.Save(Settings.Rows.Id, _saved = report) with { Fence = _fence };
    }

    /// <summary>The write that records the run's end.</summary>
    /// <param name="status">The replicator's last.</param>
    /// <param name="now">The time.</param>
    public Mutation Conclude(ReplicatorStatus status, DateTimeOffset now)
    {
        var report = ReportOf(status) with { IsUnderWay = false };
        var error = status.Error?.Is(DatabaseError.NotOpen) == false ? status.Error.Message : null;
        report = status.IsCaughtUp || error is not null ? report with { Ended = Settings.Rows.Order.Starts, Error = error } : report with { Released = now };

        // An ad hoc replication stays wanted, so that its actor, or the next, comes to remove it.
        return ReplicationRows.Save(Settings.Rows.Id, Settings.Rows.Definition.IsAdHoc && error is null ? report with { IsUnderWay = true } : report) with { Fence = _fence };
    }

    private ReplicationReport ReportOf(ReplicatorStatus status) => _saved with { Counts = _tally.With(status), Links = Settings.LinksOnRecord(_tally.HasCheckpoint) };
}
