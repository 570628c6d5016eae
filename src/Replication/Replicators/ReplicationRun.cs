using Replication.Connections;
using Replication.Databases;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>
/// One run of a replicator, from start to stop: what its actor is to do, and the status that the actor publishes for callers.
/// Safe on any thread. Callers' code never runs on the publishing thread.
/// </summary>
internal sealed class ReplicationRun
{
    private readonly DatabaseEngine _engine;
    private readonly Lock _gate = new();
    private readonly TaskCompletionSource _stopRequested = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<ReplicatorStatus> _finished = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private (ReplicatorStatus Status, long[]? PushedThrough) _latest = (new ReplicatorStatus(ReplicatorActivity.Connecting, "Starting."), null);
    private TaskCompletionSource? _changed;
    private ReplicationException? _abortedBy;

    public ReplicationRun(DatabaseEngine engine, ReplicatorConfiguration configuration, IReadOnlyList<LinkOptions> collections, bool reset, RemovalWatchers removals)
    {
        (_engine, Configuration, Removals) = (engine, configuration, removals);
        Plan = new ReplicationPlan(
        [
            .. collections.Select(each => each.ToLink(engine.Links.Take(configuration.Target.Key, each.Collection.Number, each.Selection), reset) with
            {
                OnAccessRemoved = (_, id, isKept) => removals.Publish(new AccessRemoval(each.Collection, id, isKept)),
            }),
        ])
        { UsesDeltas = configuration.UsesDeltas };
    }

    public ReplicatorConfiguration Configuration { get; }

    public required ConnectionMemory Memory { get; init; }

    public ReplicationPlan Plan { get; }

    public RemovalWatchers Removals { get; }

    public Task StopRequested => _stopRequested.Task;

    public Task<ReplicatorStatus> Finished => _finished.Task;

    public void RequestStop() => _stopRequested.TrySetResult();

    /// <summary>Stops the run, which then ends with this error unless it had finished its work.</summary>
    public Task AbortAsync(ReplicationException cause)
    {
        Interlocked.CompareExchange(ref _abortedBy, cause, null);
        RequestStop();
        return Finished;
    }

    /// <summary>The status now, and a task that ends when it may have changed.</summary>
    public (ReplicatorStatus Status, Task Changed) Observe()
    {
        (ReplicatorStatus Status, long[]? PushedThrough) latest;
        Task changed;
        lock (_gate)
        {
            (latest, changed) = (_latest, (_changed ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task);
        }

        return (latest.Status.Activity == ReplicatorActivity.Stopped ? latest.Status : HeldAgainstStore(latest.Status, latest.PushedThrough), changed);
    }

    /// <param name="status">What the actor knows.</param>
    /// <param name="pushedThrough">With an idle status: for each link, the last local sequence that it accounts for.</param>
    public void Publish(ReplicatorStatus status, long[]? pushedThrough = null)
    {
        lock (_gate)
        {
            _latest = _finished.Task.IsCompleted ? _latest : (status, pushedThrough);
            _changed?.SetResult();
            _changed = null;
        }
    }

    /// <summary>Publishes the last status, and frees the links. Only the first call counts.</summary>
    public void Finish(ReplicationException? error, bool isComplete = false)
    {
        lock (_gate)
        {
            if (_finished.Task.IsCompleted)
            {
                return;
            }

            error = isComplete ? error : _abortedBy ?? error;
            var reason = error?.Message ?? (isComplete ? "Finished." : "Stopped on request.");
            var status = _latest.Status with { Activity = ReplicatorActivity.Stopped, Reason = reason, Error = error, NextAttempt = null, IsCaughtUp = isComplete };
            Publish(HeldAgainstStore(status, null));
            _engine.Links.Return(Plan.Links.Select(link => link.Key));
            Removals.End();
            _finished.SetResult(_latest.Status);
        }
    }

    /// <summary>Counts the rejected revisions, and withdraws an idle status that a local write has overtaken.</summary>
    private ReplicatorStatus HeldAgainstStore(ReplicatorStatus status, long[]? pushedThrough)
    {
        try
        {
            using var view = _engine.Read();
            var failed = Plan.Links.Sum(link => view.FindLink(link.Key) is { } state ? (link.Push ? state.PushRejections : 0) + (link.Pull ? state.PullRejections : 0) : 0);
            var isOvertaken = pushedThrough is not null
                && Plan.Links.Zip(pushedThrough).Any(pair => pair.Item1 is { Push: true, Continuous: true } && view.GetCollection(pair.Item1.Collection).LastSequence > pair.Item2);
            return isOvertaken
                ? status with { Activity = ReplicatorActivity.Busy, Reason = "Reading local changes.", IsCaughtUp = false, Failed = failed }
                : status with { Failed = failed };
        }
        catch (ReplicationException error)
        {
            return status with
            {
                Activity = status.Activity == ReplicatorActivity.Idle ? ReplicatorActivity.Busy : status.Activity,
                Error = status.Error ?? error,
                IsCaughtUp = false,
            };
        }
    }
}
