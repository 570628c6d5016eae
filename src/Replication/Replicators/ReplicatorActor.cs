using Akka.Actor;
using Akka.Pattern;
using Replication.Checkpoints;
using Replication.Connections;
using Replication.Databases;
using Replication.Hosting;
using Replication.Protocol;

namespace Replication.Replicators;

/// <summary>
/// One run of a replicator. Its connection lives under a backoff supervisor: when a connection has ended, this actor either
/// stops it, and the supervisor starts the next after a growing wait, or stops the supervisor too.
/// </summary>
internal sealed class ReplicatorActor(DatabaseEngine engine, ReplicationRun run) : UntypedActor
{
    /// <summary>The part of a wait that is added to it at random, so that clients do not all come back at once.</summary>
    private const double Jitter = 0.25;

    /// <summary>Connections that a one-shot run makes to resolve conflicts that arose behind its pull.</summary>
    private const int Passes = 4;

    private IActorRef _supervisor = ActorRefs.Nobody;
    private IActorRef? _connection;
    private IActorRef? _journal;
    private ReplicationPlan _plan = run.Plan;
    private SessionProgress _earlier;
    private SessionProgress _current;
    private int _waits;
    private int _failures;
    private int _passes;
    private (ReplicationException? Error, bool IsComplete) _outcome =
        (new ReplicationException(DatabaseError.NotOpen, "The replicator's actor was stopped from outside."), false);

    private TimeSpan LongestWait => run.Configuration.MaxAttemptWaitTime / (1 + Jitter);

    private TimeSpan FirstWait => Deadlines.FirstRetry < LongestWait ? Deadlines.FirstRetry : LongestWait;

    public static Props Props(DatabaseEngine engine, ReplicationRun run) =>
        Akka.Actor.Props.CreateBy(new Producer<ReplicatorActor>(() => new ReplicatorActor(engine, run))).WithDispatcher(AkkaSettings.ConnectionDispatcher);

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void PreStart()
    {
        var backoff = Backoff.OnStop(ConnectionActor.Props(engine, Context.Parent, Self), "connection", FirstWait, LongestWait, Jitter, maxNrOfRetries: -1)
            .WithManualReset()
            .WithSupervisorStrategy(new OneForOneStrategy(_ => Directive.Stop));
        _supervisor = Context.Watch(Context.ActorOf(BackoffSupervisor.Props(backoff), "backoff"));
        run.StopRequested.PipeTo(Self, success: () => new StopRequested());
    }

    /// <summary>Every child has stopped by now, so the links are free for another run.</summary>
    protected override void PostStop() => run.Finish(_outcome.Error, _outcome.IsComplete);

    /// <summary>Follows one connection after another.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case ConnectionReady:
                Connect();
                break;
            case ConnectionProgress report:
                OnProgress(report);
                break;
            case ConnectionEnded ended:
                OnEnded(ended.Error);
                break;
            case StopRequested or Drain:
                Stop(message is Drain ? engine.ClosedError() : null);
                break;
            case SaveCheckpoint save:
                // A link that has saved since its reset need not start over again on the next connection.
                _plan = _plan with { Links = [.. _plan.Links.Select(link => link.Key == save.Link ? link with { Reset = false } : link)] };
                Journal().Forward(message);
                break;
            case ReadCheckpoints:
                Journal().Forward(message);
                break;
            case Terminated terminated when terminated.ActorRef.Equals(_supervisor) || terminated.ActorRef.Equals(_connection):
                Finish(new ReplicationException(DatabaseError.Unexpected, "The replicator's connection failed. The log has the cause."), isComplete: false);
                break;
            case Terminated terminated:
                _journal = terminated.ActorRef.Equals(_journal) ? null : _journal;
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for the connection to save its last checkpoint and close, which has a deadline of its own.</summary>
    private void Stopping(object message, ReplicationException? error)
    {
        switch (message)
        {
            case ConnectionProgress report:
                Count(report);
                Publish(ReplicatorActivity.Busy, "Stopping.");
                break;
            case SaveCheckpoint or ReadCheckpoints:
                Journal().Forward(message);
                break;
            case ConnectionEnded or ConnectionReady:
            case Terminated terminated when terminated.ActorRef.Equals(_connection):
                Finish(error, isComplete: false);
                break;
            case Terminated terminated when terminated.ActorRef.Equals(_journal):
                _journal = null;
                break;
        }
    }

    /// <summary>Waits for the journal to write its last events.</summary>
    private void Finishing(object message)
    {
        if (message is Terminated terminated && terminated.ActorRef.Equals(_journal))
        {
            Context.Stop(Self);
        }
    }

    private void Connect()
    {
        _connection = Context.Watch(Sender);
        (_earlier, _current) = (_earlier + (_current with { Remaining = 0 }), default(SessionProgress) with { Remaining = _current.Remaining });
        Publish(ReplicatorActivity.Connecting, $"Connecting to {run.Configuration.Target}.");
        var (configuration, memory, plan, journal) = (run.Configuration, run.Memory, _plan, new JournalPort(Self, Sender));
        Sender.Tell(new OpenConnection(
            cancellation => configuration.Target.ConnectAsync(configuration, memory, cancellation),
            (replica, compress) => new ActiveSession(replica, journal, plan, compress, Random.Shared)));
    }

    /// <summary>What the last connection left undone remains, until this one has found its place and can count for itself.</summary>
    private void Count(ConnectionProgress report) => _current = report.HasStarted ? report.Progress : report.Progress with { Remaining = _current.Remaining };

    private void OnProgress(ConnectionProgress report)
    {
        Count(report);
        if (_current.Remaining > 0)
        {
            // The journal starts beside the transfer, and so delays nobody.
            Journal();
        }

        // Only a connection that gets somewhere resets the backoff. One that fails at the same place each time does not.
        if (_waits > 0 && (report.IsAtRest || _current.Pushed + _current.Pulled + _current.Purged > 0))
        {
            (_waits, _failures) = (0, 0);
            _supervisor.Tell(BackoffSupervisor.Reset.Instance);
        }

        if (!report.HasStarted)
        {
            Publish(ReplicatorActivity.Connecting, "Comparing checkpoints.");
        }
        else if (report.PushedThrough is not null && _plan.Continuous)
        {
            run.Publish(StatusOf(ReplicatorActivity.Idle, "Caught up.") with { IsCaughtUp = true }, report.PushedThrough);
        }
        else
        {
            Publish(ReplicatorActivity.Busy, report.PushedThrough is null ? "Transferring changes." : "Saving the checkpoint.");
        }
    }

    private void OnEnded(ReplicationException? error)
    {
        _connection = null;
        var isRetried = error is null
            ? _current.Conflicts > 0 && HasConflictsLeft() && ++_passes < Passes
            : error.IsTransient && (++_failures < run.Configuration.AttemptsOf(_plan.Continuous));
        if (!isRetried)
        {
            Finish(error, isComplete: error is null);
            return;
        }

        var wait = TimeSpan.FromTicks((long)Math.Min(LongestWait.Ticks, FirstWait.Ticks * Math.Pow(2, _waits++))) * (1 + Jitter);
        run.Publish(StatusOf(error is null ? ReplicatorActivity.Busy : ReplicatorActivity.Offline, error?.Message ?? "Resolving conflicts.") with
        {
            Error = error,
            NextAttempt = engine.Time.GetUtcNow() + wait,
        });
        Sender.Tell(PoisonPill.Instance);
    }

    private bool HasConflictsLeft()
    {
        using var view = engine.Read();
        return _plan.Links.Any(link => link is { Push: true, Pull: true } && view.FindLink(link.Key) is { } state
            && view.Rejections(state, isPush: true).Any(rejection => Faults.IsConflict(rejection.Error)));
    }

    private void Stop(ReplicationException? error)
    {
        if (_connection is null)
        {
            Finish(error, isComplete: false);
            return;
        }

        _connection.Tell(new Drain());
        Publish(ReplicatorActivity.Busy, "Stopping.");
        Become(message => Stopping(message, error));
    }

    private void Finish(ReplicationException? error, bool isComplete)
    {
        _outcome = (error, isComplete);
        Context.Stop(_supervisor);
        Become(Finishing);
        if (_journal is null)
        {
            Context.Stop(Self);
        }
        else
        {
            _journal.Tell(new Drain());
        }
    }

    private IActorRef Journal() => _journal ??= Context.Watch(Context.ActorOf(JournalActor.Props(engine, [.. _plan.Links.Select(link => link.Key)])));

    private void Publish(ReplicatorActivity activity, string reason) => run.Publish(StatusOf(activity, reason));

    private ReplicatorStatus StatusOf(ReplicatorActivity activity, string reason)
    {
        var total = _earlier + _current;
        return new(activity, reason) { Pushed = total.Pushed, Pulled = total.Pulled, Purged = total.Purged, Remaining = _current.Remaining };
    }

    private sealed record StopRequested : INoSerializationVerificationNeeded;

    private sealed class JournalPort(IActorRef replicator, IActorRef connection) : ICheckpointJournal
    {
        public void Read(string link) => replicator.Tell(new ReadCheckpoints(link), connection);

        public void Append(string link, Checkpoint checkpoint) => replicator.Tell(new SaveCheckpoint(link, checkpoint), connection);
    }
}
