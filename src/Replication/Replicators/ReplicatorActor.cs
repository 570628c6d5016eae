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
/// stops it, and the supervisor starts the next after a growing wait, or stops the supervisor too. A new supervisor connects
/// at once.
/// </summary>
internal sealed class ReplicatorActor(DatabaseEngine engine, ReplicationRun run) : UntypedActor
{
    /// <summary>The part of a wait that is added to it at random, so that clients do not all come back at once.</summary>
    private const double Jitter = 0.25;

    /// <summary>Connections that a one-shot run makes to resolve conflicts that arose behind its pull.</summary>
    private const int Passes = 4;

    private readonly RunStages _stages = new(engine, run.Plan, run.Resets);
    private readonly RunTally _tally = new();
    private IActorRef? _supervisor;
    private IActorRef? _connection;
    private IActorRef? _journal;
    private int _supervisors;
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
        var self = Self;
        run.Requests.Attach(() => self.Tell(new RequestsChanged(), ActorRefs.NoSender));
    }

    /// <summary>Every child has stopped by now, so the links are free for another run.</summary>
    protected override void PostStop() => run.Finish(_outcome.Error, _outcome.IsComplete);

    /// <summary>Follows one connection after another, or none while it is suspended.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case RequestsChanged:
                OnRequests();
                break;
            case ConnectionReady when Sender.Path.Parent.Equals(_supervisor?.Path):
                Connect();
                break;
            case ConnectionReady:
                break;
            case ConnectionProgress report:
                OnProgress(report);
                break;
            case ConnectionEnded ended:
                OnEnded(ended.Error);
                break;
            case Drain:
                _ = run.AbortAsync(engine.ClosedError());
                break;
            case Terminated terminated when terminated.ActorRef.Equals(_supervisor) || terminated.ActorRef.Equals(_connection):
                Finish(new ReplicationException(DatabaseError.Unexpected, "The replicator's connection failed. The log has the cause."), isComplete: false);
                break;
            default:
                ServeJournal(message);
                break;
        }
    }

    /// <summary>Waits for the connection to save its last checkpoint and close, which has a deadline of its own.</summary>
    private void Disconnecting(object message, string reason)
    {
        switch (message)
        {
            case ConnectionProgress report:
                _tally.Count(report, isMain: false);
                Publish(ReplicatorActivity.Busy, reason);
                break;
            case ConnectionEnded:
            case Terminated terminated when terminated.ActorRef.Equals(_connection):
                HangUp();
                Become(OnReceive);
                OnRequests();
                break;
            case Drain:
                _ = run.AbortAsync(engine.ClosedError());
                break;
            case RequestsChanged or ConnectionReady:
                break;
            default:
                ServeJournal(message);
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

    private void ServeJournal(object message)
    {
        switch (message)
        {
            case SaveCheckpoint save:
                _stages.OnSaved(save.Link);
                Journal().Forward(message);
                break;
            case ReadCheckpoints:
                Journal().Forward(message);
                break;
            case Terminated terminated:
                _journal = terminated.ActorRef.Equals(_journal) ? null : _journal;
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void OnRequests()
    {
        var (stop, suspension, resume, retry) = run.Requests.Take();
        if (retry)
        {
            _stages.AskRetry();
        }

        if (_connection is not null)
        {
            if (stop || retry || suspension is not null)
            {
                Disconnect(_connection, stop ? "Stopping." : retry ? "Connecting again, for the rejected revisions." : "Suspending.");
            }
        }
        else if (stop)
        {
            Finish(null, isComplete: false);
        }
        else if (suspension is not null)
        {
            HangUp();
            Publish(ReplicatorActivity.Offline, "Suspended.");
            suspension.TrySetResult();
        }
        else if (_supervisor is null || resume || retry)
        {
            Dial();
        }
    }

    private void Disconnect(IActorRef connection, string reason)
    {
        connection.Tell(new Drain());
        Publish(ReplicatorActivity.Busy, reason);
        Become(message => Disconnecting(message, reason));
    }

    private void Dial()
    {
        HangUp();
        var backoff = Backoff.OnStop(ConnectionActor.Props(engine, Context.Parent, Self), "connection", FirstWait, LongestWait, Jitter, maxNrOfRetries: -1)
            .WithManualReset()
            .WithSupervisorStrategy(new OneForOneStrategy(_ => Directive.Stop));
        _supervisor = Context.Watch(Context.ActorOf(BackoffSupervisor.Props(backoff), FormattableString.Invariant($"backoff-{++_supervisors}")));
        (_waits, _failures) = (0, 0);
    }

    private void HangUp()
    {
        if (_supervisor is not null)
        {
            Context.Stop(Context.Unwatch(_supervisor));
        }

        (_supervisor, _connection) = (null, null);
        _tally.OnEnded();
    }

    private void Connect()
    {
        _connection = Context.Watch(Sender);
        Publish(ReplicatorActivity.Connecting, $"Connecting to {run.Configuration.Target}.");
        var (configuration, memory, plan, journal) = (run.Configuration, run.Memory, run.Plan, new JournalPort(Self, Sender));
        ReplicationException? unread = null;
        try
        {
            plan = _stages.Next();
        }
        catch (ReplicationException error) when (error.IsTransient)
        {
            // The store is away, which ends this attempt as a failure to connect would.
            unread = error;
        }

        Sender.Tell(new OpenConnection(
            "The remote",
            cancellation => unread is null ? configuration.Target.ConnectAsync(configuration, memory, cancellation) : Task.FromException<FrameTransport>(unread),
            (replica, compress) => new ActiveSession(replica, journal, plan, compress, Random.Shared),
            run.Commit));
    }

    private void OnProgress(ConnectionProgress report)
    {
        var (isMain, progress) = (_stages.Current == RunStages.Kind.Main, report.Progress);
        _tally.Count(report, isMain);
        if (progress.Remaining > 0 && run.Plan.Links[0].Shipping is null)
        {
            // The journal starts beside the transfer, and so delays nobody. A link between clusters saves nothing so soon, and waits for nothing at its end.
            Journal();
        }

        // Only a connection that gets somewhere resets the backoff. One that fails at the same place each time does not.
        if (_waits > 0 && (report.IsAtRest || progress.Pushed + progress.Pulled + progress.Purged > 0))
        {
            (_waits, _failures) = (0, 0);
            _supervisor?.Tell(BackoffSupervisor.Reset.Instance);
        }

        if (!report.HasStarted)
        {
            Publish(ReplicatorActivity.Connecting, "Comparing checkpoints.");
        }
        else if (report.PushedThrough is not null && isMain && run.Plan.Continuous)
        {
            _stages.OnDone();
            run.Publish(_tally.StateOf(StatusOf(ReplicatorActivity.Idle, "Caught up.") with { IsCaughtUp = true }));
            run.Requests.OnRetried();
        }
        else
        {
            Publish(ReplicatorActivity.Busy, report.PushedThrough is null ? _stages.Reason : "Saving the checkpoint.");
        }
    }

    private void OnEnded(ReplicationException? error)
    {
        _connection = null;
        if (error is null)
        {
            _stages.OnDone();
            Publish(ReplicatorActivity.Busy, _stages.Reason);
        }

        if (error is null && _stages.Current != RunStages.Kind.Main)
        {
            Dial();
            return;
        }

        var isRetried = error is null
            ? _tally.Conflicts > 0 && HasConflictsLeft() && ++_passes < Passes
            : run.IsRetried?.Invoke(error, _failures++) ?? (error.IsTransient && _failures++ < run.Configuration.RetriesOf(run.Plan.Continuous));
        if (!isRetried)
        {
            Finish(error, isComplete: error is null);
            return;
        }

        _tally.OnEnded();
        var wait = TimeSpan.FromTicks((long)Math.Min(LongestWait.Ticks, FirstWait.Ticks * Math.Pow(2, _waits++))) * (1 + Jitter);
        run.Publish(_tally.StateOf(StatusOf(error is null ? ReplicatorActivity.Busy : ReplicatorActivity.Offline, error?.Message ?? "Resolving conflicts.") with
        {
            Error = error,
            NextAttempt = engine.Time.GetUtcNow() + wait,
        }));
        Sender.Tell(PoisonPill.Instance);
    }

    private bool HasConflictsLeft()
    {
        try
        {
            using var view = engine.Read();
            return run.Plan.Links.Any(link => link is { Push: true, Pull: true } && view.FindLink(link.Key) is { } state
                && view.Rejections(state, isPush: true)
                .Any(rejection => Faults.IsConflict(rejection.Error) && view.FindRejection(state, isPush: false, rejection.DocumentId)?.Conflict is null));
        }
        catch (ReplicationException error) when (error.IsTransient)
        {
            // The store is away, and the next pass finds out.
            return true;
        }
    }

    private void Finish(ReplicationException? error, bool isComplete)
    {
        _outcome = (error, isComplete);
        HangUp();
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

    private IActorRef Journal() => _journal ??= Context.Watch(Context.ActorOf(JournalActor.Props(engine, [.. run.Plan.Links.Select(link => link.Key)])));

    private void Publish(ReplicatorActivity activity, string reason) => run.Publish(_tally.StateOf(StatusOf(activity, reason)));

    private ReplicatorStatus StatusOf(ReplicatorActivity activity, string reason) => new(activity, reason) { HasPulledFirst = _stages.HasPulledFirst };

    private sealed record RequestsChanged : INoSerializationVerificationNeeded, Akka.Event.IDeadLetterSuppression;

    private sealed class JournalPort(IActorRef replicator, IActorRef connection) : ICheckpointJournal
    {
        public void Read(string link) => replicator.Tell(new ReadCheckpoints(link), connection);

        public void Append(string link, Checkpoint checkpoint) => replicator.Tell(new SaveCheckpoint(link, checkpoint), connection);
    }
}
