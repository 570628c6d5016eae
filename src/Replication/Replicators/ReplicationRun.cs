using Replication.Connections;
using Replication.Databases;
using Replication.Diagnostics;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>
/// One run of a replicator, from start to stop: what its actor is to do, what the app has asked for since, and the status that
/// the actor publishes. Safe on any thread. Callers' code never runs on the publishing thread.
/// </summary>
internal sealed class ReplicationRun
{
    private readonly DatabaseEngine _engine;
    private readonly ReplicatorEvents _events;
    private readonly Lock _gate = new();
    private readonly TaskCompletionSource<ReplicatorStatus> _finished = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile RunState _latest;
    private ReplicationException? _abortedBy;

    public ReplicationRun(DatabaseEngine engine, ReplicatorConfiguration configuration, ReplicationPlan plan, ReplicatorEvents events)
    {
        (_engine, Configuration, Plan, _events) = (engine, configuration, plan, events);
        Resets = [.. plan.Links.Where(link => link.Reset).Select(link => link.Collection)];
        engine.Loggers.Replicator.ReplicationStarted(engine.Name, configuration.Target);
        events.Statuses.Publish(_latest = new RunState(new ReplicatorStatus(ReplicatorActivity.Connecting, "Starting."), (engine, plan)));
    }

    public ReplicatorConfiguration Configuration { get; }

    public required ConnectionMemory Memory { get; init; }

    public ReplicationPlan Plan { get; }

    /// <summary>Takes the connections' writes; null to send them straight to the writer.</summary>
    public Func<Mutation[], Task<MutationResult[]>>? Commit { get; init; }

    /// <summary>Given an error and the failures in a row before it, says whether to connect again. Null goes by the configuration.</summary>
    public Func<ReplicationException, int, bool>? IsRetried { get; init; }

    /// <summary>The collections whose reset has yet to replace their checkpoint. It is the actor's until the run has finished.</summary>
    public HashSet<int> Resets { get; }

    public RunRequests Requests { get; } = new();

    public RunState State => _latest;

    public Task<ReplicatorStatus> Finished => _finished.Task;

    /// <summary>Runs it, and ends it when the handle closes or one of its collections is deleted, even before it has an actor.</summary>
    public async Task SuperviseAsync(Database database)
    {
        try
        {
            using var activity = Telemetry.Start("replicate", database.Name);
            using var closing = database.Adopt(() => AbortAsync(_engine.ClosedError()));
            var deletions = Plan.Links.Select(link => _engine.Changes.DeletionOf(link.Collection).Register(
                () => AbortAsync(new ReplicationException(DatabaseError.NotFound, $"The collection {link.Name} has been deleted.")))).ToList();
            try
            {
                await database.Mailbox.TellAndWaitAsync(new StartReplicator(this), Finished).ConfigureAwait(false);
                Telemetry.Failed(activity, State.Status.Error);
            }
            finally
            {
                deletions.ForEach(registration => registration.Unregister());
            }
        }
        catch (Exception error)
        {
            Finish(ReplicationException.From(error));
        }
    }

    /// <summary>Stops the run, which then ends with this error unless it had finished its work.</summary>
    public Task AbortAsync(ReplicationException cause)
    {
        Interlocked.CompareExchange(ref _abortedBy, cause, null);
        Requests.Stop();
        return Finished;
    }

    /// <summary>Runs <paramref name="subscribe"/> between two statuses, with the latest. The run does not end meanwhile.</summary>
    public T Between<T>(Func<RunState, T> subscribe)
    {
        lock (_gate)
        {
            return subscribe(_latest);
        }
    }

    public void Publish(RunState state)
    {
        ReplicatorStatus before;
        lock (_gate)
        {
            if (_finished.Task.IsCompleted)
            {
                return;
            }

            before = _latest.Status;
            _events.Statuses.Publish(_latest = state with { Source = (_engine, Plan) });
        }

        var (status, logger) = (state.Status, _engine.Loggers.Replicator);
        Telemetry.Replicated(_engine.Name, status.Pushed - before.Pushed, status.Pulled - before.Pulled);
        if (status is { Activity: ReplicatorActivity.Offline, Error: not null })
        {
            logger.ReplicationOffline(_engine.Name, Configuration.Target, status.NextAttempt, status.Reason);
        }
        else if (status.Activity != before.Activity)
        {
            logger.ReplicationChanged(_engine.Name, Configuration.Target, status.Activity, status.Reason);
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
            var stopped = _latest.Status with { Activity = ReplicatorActivity.Stopped, Reason = reason, Error = error, NextAttempt = null, IsCaughtUp = isComplete };
            var status = (_latest with { Status = stopped }).Current;
            if (error is null || _abortedBy?.Is(DatabaseError.NotOpen) == true)
            {
                _engine.Loggers.Replicator.ReplicationStopped(_engine.Name, Configuration.Target, status.Pushed, status.Pulled, status.Failed, reason);
            }
            else
            {
                _engine.Loggers.Replicator.ReplicationGaveUp(_engine.Name, Configuration.Target, reason);
            }

            _engine.Links.Return(Plan.Links.Select(link => link.Key));
            _events.Statuses.Publish(_latest = new RunState(status));
            _events.End(onlyOneRun: true);
            _finished.SetResult(status);
            Requests.End(status.IsCaughtUp);
        }
    }
}
