using Akka.Actor;
using Replication.Databases;
using Replication.Hosting;
using Replication.Protocol;

namespace Replication.Connections;

/// <summary>
/// One connection, active or passive. It carries out what its <see cref="Session"/> decides, with one receive, one send and
/// one commit under way at a time; that is the back-pressure.
/// </summary>
internal sealed class ConnectionActor(DatabaseEngine engine, IActorRef database, IActorRef owner) : UntypedActor, IWithTimers, IDisposable
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(250);

    private readonly CancellationTokenSource _connecting = new();
    private readonly long _born = engine.Time.GetTimestamp();

    /// <summary>Frames that the session has had no room for. A small batch of them may inflate to a thousand times its size.</summary>
    private readonly Queue<byte[]> _unread = new();
    private FrameTransport? _transport;
    private Session? _session;
    private ConnectionReplica? _replica;
    private Func<Mutation[], Task<MutationResult[]>>? _commit;
    private Action? _endExposure;
    private CancellationTokenRegistration _loss;
    private ConnectionProgress? _reported;
    private TimeSpan _lastHeard;
    private Pending _pending;

    [Flags]
    private enum Pending
    {
        None = 0,
        Receive = 1,
        Send = 2,
        Turn = 4,
        Linger = 8,
    }

    public ITimerScheduler Timers { get; set; } = null!;

    private TimeSpan Now => engine.Time.GetElapsedTime(_born);

    public static Props Props(DatabaseEngine engine, IActorRef database, IActorRef owner) =>
        Akka.Actor.Props.CreateBy(new Producer<ConnectionActor>(() => new ConnectionActor(engine, database, owner))).WithDispatcher(AkkaSettings.ConnectionDispatcher);

    public void Dispose()
    {
        _session?.Dispose();
        _replica?.Dispose();
        _endExposure?.Invoke();
        _loss.Unregister();
        _transport?.Dispose();
        _connecting.Dispose();
    }

    protected override void PreStart() => owner.Tell(new ConnectionReady());

    protected override void PostStop()
    {
        _connecting.Cancel();
        Dispose();
    }

    /// <summary>Waits to be told what to connect to.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case OpenConnection open:
                _connecting.CancelAfter(Deadlines.Connect);
                open.Connect(_connecting.Token).PipeTo(Self, failure: error => new LinkFailed(error));
                Become(next => Connecting(open, next));
                break;
            case Drain:
                End(null);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for the transport. Even a cancelled attempt is awaited, so that no socket is left without an owner.</summary>
    private void Connecting(OpenConnection open, object message)
    {
        switch (message)
        {
            case FrameTransport transport:
                Establish(open, transport);
                break;
            case LinkFailed failed:
                End(failed.Error);
                break;
            case Drain:
                _connecting.Cancel();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Establish(OpenConnection open, FrameTransport transport)
    {
        try
        {
            (_transport, _lastHeard, _commit) = (transport, Now, open.Commit);
            var session = _session = open.CreateSession(_replica = new ConnectionReplica(engine, database, Self) { Peer = open.Peer }, !transport.IsLocal);
            _endExposure = engine.Writer.Exposure.Begin(isPassive: session is PassiveSession);
            _loss = engine.Lost.UnsafeRegister(self => ((IActorRef)self!).Tell(new LinkFailed(engine.LostError()), ActorRefs.NoSender), Self);
            session.Speak(transport.Subprotocol);
            Become(next => Running(transport, session, next));
            Running(transport, session, _connecting.IsCancellationRequested ? new LinkFailed(new OperationCanceledException()) : new NextTurn());
        }
        catch (ReplicationException error)
        {
            // Making a session reads the store, which may be away.
            End(error);
        }
    }

    /// <summary>Each message is one turn of the session.</summary>
    private void Running(FrameTransport transport, Session session, object message)
    {
        try
        {
            Deliver(session, message);
            Pump(transport, session);
            if (session is ActiveSession active)
            {
                Supervise(active);
            }
        }
        catch (Exception error)
        {
            End(new LinkFailed(error).Error);
        }
        finally
        {
            session.EndTurn();
        }
    }

    /// <summary>Waits for the closing handshake and then for the owner. Late results mean nothing now.</summary>
    private void Ended(object message)
    {
        if (message is ConnectionEnded)
        {
            owner.Tell(message);
        }
    }

    private void Deliver(Session session, object message)
    {
        switch (message)
        {
            case FramesReceived received:
                (_pending, _lastHeard) = (_pending & ~Pending.Receive, Now);
                received.Frames.ForEach(_unread.Enqueue);
                break;
            case FramesSent:
                _pending &= ~Pending.Send;
                break;
            case Committed committed:
                _lastHeard = Now;
                session.Commits.Complete(committed.Results);
                break;
            case RunInTurn run:
                _lastHeard = Now;
                run.Work();
                break;
            case NextTurn:
                _pending &= ~Pending.Turn;
                break;
            case LingerOver:
                _pending &= ~Pending.Linger;
                break;
            case CollectionChanged changed:
                session.OnChanged(changed.Collection);
                break;
            case Checkpoints.CheckpointsRead read when session is ActiveSession active:
                active.OnJournalRead(read.Link, read.Events);
                break;
            case Drain when session is ActiveSession active:
                active.Stop();
                Timers.StartSingleTimer(nameof(Drain), new LinkFailed(TimedOut("did not take the last checkpoint", Deadlines.Stop)), Deadlines.Stop);
                break;
            case Drain:
                throw new ReplicationException(ErrorDomain.WebSocket, Faults.TransientClose, "The server is stopping, or its database is going offline.");
            case LinkFailed failed:
                throw failed.Error;
            case Tick:
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Pump(FrameTransport transport, Session session)
    {
        while (CanTakeUnread(session))
        {
            session.Receive(_unread.Dequeue());
        }

        var now = Now;
        if ((session.Step(now) || CanTakeUnread(session)) && Begin(Pending.Turn))
        {
            Self.Tell(new NextTurn());
        }

        if (session.Commits.Take(now) is { } mutations)
        {
            Commit(mutations);
        }
        else if (session.Commits.Linger(now) is { Ticks: > 0 } linger && Begin(Pending.Linger))
        {
            // The actor system's timers are too coarse for this.
            Task.Delay(linger + TimeSpan.FromMilliseconds(1), engine.Time).PipeTo(Self, success: () => new LingerOver());
        }

        if (!_pending.HasFlag(Pending.Send) && session.TakeFrames() is { } frames)
        {
            Begin(Pending.Send);

            // A failed send is not reported: the receive then fails too, and may bring the peer's reason for closing.
            transport.SendAsync(frames).PipeTo(Self, success: () => new FramesSent(), failure: _ => new FramesSent());
        }

        if (_unread.Count == 0 && session.WantsInput(_pending.HasFlag(Pending.Send)) && Begin(Pending.Receive))
        {
            transport.ReceiveAsync().PipeTo(Self, success: list => new FramesReceived(list), failure: error => new LinkFailed(error));
        }
    }

    private bool CanTakeUnread(Session session) => _unread.Count > 0 && session.WantsInput(isSending: false);

    private void Commit(Mutation[] mutations)
    {
        if (_commit is { } commit)
        {
            Task.Run(() => commit(mutations)).PipeTo(Self, success: results => new Committed(results), failure: error => new LinkFailed(error));
        }
        else
        {
            database.Tell(new Commit(mutations));
        }
    }

    private void Supervise(ActiveSession session)
    {
        var isAtRest = session.IsCaughtUp && !session.HasUnsavedProgress;
        var report = new ConnectionProgress(session.HasStarted, session.Progress, session.IsCaughtUp ? session.PushedThrough : null, isAtRest, _replica?.ClockWarning);
        var wasAtRest = _reported?.PushedThrough is not null && !Timers.IsTimerActive(nameof(Tick));
        if (report != _reported)
        {
            owner.Tell(_reported = report);
        }

        if (session.IsFinished && !_pending.HasFlag(Pending.Send))
        {
            End(session.Setback);
        }
        else if (isAtRest)
        {
            Timers.Cancel(nameof(Tick));
        }
        else if (!Timers.IsTimerActive(nameof(Tick)))
        {
            _lastHeard = wasAtRest ? Now : _lastHeard;
            Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);
        }
        else if (Now - _lastHeard > Deadlines.Stall && !session.Commits.IsCommitting)
        {
            throw TimedOut("sent nothing that it owed", Deadlines.Stall);
        }
    }

    private bool Begin(Pending work)
    {
        var isNew = !_pending.HasFlag(work);
        _pending |= work;
        return isNew;
    }

    private void End(ReplicationException? error)
    {
        if (error?.InnerException is { } cause && error.Is(DatabaseError.Unexpected))
        {
            engine.Loggers.Replicator.ConnectionFault(engine.Name, cause);
        }

        Timers.CancelAll();
        Become(Ended);
        var closing = _transport?.CloseAsync(error is null ? Faults.NormalClose : Faults.CloseCodeOf(error), error?.Message ?? "") ?? Task.CompletedTask;
        closing.PipeTo(Self, success: () => new ConnectionEnded(error), failure: _ => new ConnectionEnded(error));
    }

    private static ReplicationException TimedOut(string what, TimeSpan limit) =>
        new(NetworkError.Timeout, FormattableString.Invariant($"The peer {what} within {limit.TotalSeconds} seconds."));

    private sealed record FramesReceived(List<byte[]> Frames) : INoSerializationVerificationNeeded;

    private sealed record FramesSent : INoSerializationVerificationNeeded;

    private sealed record NextTurn : INoSerializationVerificationNeeded;

    private sealed record LingerOver : INoSerializationVerificationNeeded;

    private sealed record Tick : INoSerializationVerificationNeeded;

    private sealed record LinkFailed(Exception Cause) : INoSerializationVerificationNeeded
    {
        public ReplicationException Error => (Cause is AggregateException { InnerException: { } inner } ? inner : Cause) switch
        {
            OperationCanceledException => TimedOut("did not accept the connection", Deadlines.Connect),
            var error => ReplicationException.From(error),
        };
    }
}
