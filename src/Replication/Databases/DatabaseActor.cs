using Akka.Actor;
using Replication.Connections;
using Replication.Diagnostics;
using Replication.Hosting;
using Replication.Replicators;

namespace Replication.Databases;

/// <summary>Asks for mutations to be committed. The reply is <see cref="Committed"/>.</summary>
internal sealed record Commit(IReadOnlyList<Mutation> Mutations) : INoSerializationVerificationNeeded
{
    /// <summary>Takes the results in place of the reply, so that a caller who blocks needs no other thread to wake it.</summary>
    public TaskCompletionSource<MutationResult[]>? Completion { get; init; }

    /// <summary>Whether the mutations get a commit to themselves, and all fail if one does.</summary>
    public bool IsAtomic { get; init; }

    /// <summary>Whether it waits for the end of batches that have outlasted their holds, so as not to be what fails them.</summary>
    public bool YieldsToBatches { get; init; }

    /// <summary>The hold under which they were worked out, and which they end.</summary>
    public WriteHold? Hold { get; init; }
}

/// <summary>The result of each mutation, in order. Those without an error are on the disk.</summary>
internal sealed record Committed(MutationResult[] Results) : INoSerializationVerificationNeeded;

/// <summary>Says that another process has committed. Without news, it may have touched anything.</summary>
internal sealed record CommittedElsewhere(Writing.CommitNews? News) : INoSerializationVerificationNeeded;

/// <summary>Asks for a replicator's actor, which reports through the run.</summary>
internal sealed record StartReplicator(ReplicationRun Run) : INoSerializationVerificationNeeded;

/// <summary>Asks an actor to finish what it must, and stop.</summary>
internal sealed record Drain : INoSerializationVerificationNeeded;

/// <summary>
/// The process's one writer of a database, and the parent of all that works on it. Requests that arrive during a commit share
/// the next one, and are answered only when it is on the disk.
/// </summary>
internal sealed class DatabaseActor(DatabaseEngine engine) : UntypedActor, IWithTimers
{
    /// <summary>Bytes of requests at which a commit is made without waiting for the rest of the mailbox.</summary>
    private const int CommitBytes = 16 * 1024 * 1024;

    private readonly List<(Commit Commit, IActorRef Sender)> _requests = [];
    private readonly Queue<(object Message, IActorRef Sender)> _heldBack = [];
    private readonly HashSet<WriteHold> _lapsed = [];
    private readonly List<(Commit Commit, IActorRef Sender)> _yielded = [];
    private readonly Dictionary<int, IActorRef> _collections = [];
    private readonly HashSet<IActorRef> _workers = [];
    private List<Mutation> _mutations = [];
    private long _bytes;
    private long _replicators;
    private IActorRef? _listener;
    private bool _isOutcomeUnknown;
    private WriteHold? _hold;

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(DatabaseEngine engine) =>
        Akka.Actor.Props.CreateBy(new Producer<DatabaseActor>(() => new DatabaseActor(engine))).WithDispatcher(AkkaSettings.WriterDispatcher);

    /// <summary>A child fails only on a broken invariant, and reports its own end as it stops.</summary>
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case StartReplicator start:
                // A copied database takes its own source id here, before any checkpoint is named after it.
                CommitAll();
                Adopt(ReplicatorActor.Props(engine, start.Run), FormattableString.Invariant($"replicator-{++_replicators}"));
                break;
            case AcceptPeer or DismissPeer:
                (_listener ??= Adopt(ListenerActor.Props(engine), "listener")).Forward(message);
                break;
            case Drain:
                _workers.ToList().ForEach(worker => worker.Tell(message));
                Become(Closing);
                _lapsed.Clear();
                LetGo(grantsHolds: false);
                ServeYielded();
                StopIfDrained();
                break;
            default:
                Serve(message, Sender);
                break;
        }
    }

    /// <summary>Waits for replicators and the listener to end. They may still commit.</summary>
    private void Closing(object message)
    {
        switch (message)
        {
            case StartReplicator start:
                start.Run.Finish(engine.ClosedError());
                break;
            case AcceptPeer accept:
                accept.Transport.Dispose();
                break;
            case WriteHold hold:
                hold.Grant();
                break;
            case Drain or DismissPeer:
                break;
            default:
                Serve(message, Sender);
                StopIfDrained();
                break;
        }
    }

    private void Serve(object message, IActorRef sender)
    {
        switch (message)
        {
            case Commit { Hold: { } hold } commit when hold == _hold:
                CommitAlone(commit, sender);
                LetGo();
                break;
            case Commit or WriteHold when _hold is not null:
                // Each sender waits for its answer before it sends more, which bounds this queue.
                _heldBack.Enqueue((message, sender));
                break;
            case Commit { YieldsToBatches: true } commit when _lapsed.Count > 0:
                _yielded.Add((commit, sender));
                break;
            case Commit { IsAtomic: true } commit:
                CommitWaiting();
                CommitAlone(commit, sender);
                break;
            case Commit commit:
                Enqueue(commit, sender);
                break;
            case WriteHold hold:
                CommitWaiting();
                Grant(hold);
                break;
            case EndHold end:
                End(end);
                break;
            case Flush:
                CommitWaiting();
                break;
            case CommittedElsewhere { News: { } news }:
                Wake(news.Touched, news.LastSequence);
                break;
            case CommittedElsewhere:
                WakeAll();
                break;
            case WatchCollection watch:
                CollectionActorOf(watch.Collection).Forward(watch);
                break;
            case ForgetReader forget:
                _collections.GetValueOrDefault(forget.Collection)?.Forward(forget);
                break;
            case Terminated terminated:
                _workers.Remove(terminated.ActorRef);
                _listener = terminated.ActorRef.Equals(_listener) ? null : _listener;
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Grant(WriteHold hold)
    {
        if (hold.Grant())
        {
            _hold = hold;
            Timers.StartSingleTimer(nameof(EndHold), new EndHold(hold, HasLapsed: true), engine.Configuration.LongestHold);
        }
    }

    private void End(EndHold end)
    {
        if (end.Hold == _hold)
        {
            _ = end.HasLapsed && _lapsed.Add(end.Hold);
            LetGo();
        }
        else if (!end.HasLapsed && _lapsed.Remove(end.Hold))
        {
            ServeYielded();
        }
    }

    private void ServeYielded()
    {
        var yielded = _yielded.ToList();
        _yielded.Clear();
        yielded.ForEach(each => Serve(each.Commit, each.Sender));
    }

    /// <summary>Ends the hold, and serves what waited behind it, up to the next hold.</summary>
    private void LetGo(bool grantsHolds = true)
    {
        _hold = null;
        Timers.Cancel(nameof(EndHold));
        while (_hold is null && _heldBack.TryDequeue(out var next))
        {
            if (!grantsHolds && next.Message is WriteHold hold)
            {
                hold.Grant();
            }
            else
            {
                Serve(next.Message, next.Sender);
            }
        }
    }

    private void Enqueue(Commit commit, IActorRef sender)
    {
        if (_requests.Count == 0)
        {
            Self.Tell(new Flush());
        }

        _requests.Add((commit, sender));
        _mutations.AddRange(commit.Mutations);
        _bytes += commit.Mutations.Sum(mutation => (long)mutation.Size);
        if (_bytes >= CommitBytes)
        {
            CommitAll();
        }
    }

    private void CommitWaiting()
    {
        if (_requests.Count > 0)
        {
            CommitAll();
        }
    }

    private void CommitAll()
    {
        var results = Write(_mutations, isAtomic: false);
        var start = 0;
        foreach (var (commit, sender) in _requests)
        {
            var count = commit.Mutations.Count;
            Answer(commit, sender, count == results.Length ? results : results[start..(start + count)]);
            start += count;
        }

        _requests.Clear();
        (_mutations, _bytes) = ([], 0);
    }

    private void CommitAlone(Commit commit, IActorRef sender) => Answer(commit, sender, Write(commit.Mutations, isAtomic: true));

    private static void Answer(Commit commit, IActorRef sender, MutationResult[] results)
    {
        if (commit.Completion is { } completion)
        {
            completion.TrySetResult(results);
        }
        else
        {
            sender.Tell(new Committed(results));
        }
    }

    private MutationResult[] Write(IReadOnlyList<Mutation> mutations, bool isAtomic)
    {
        var started = engine.Time.GetTimestamp();
        try
        {
            var (results, touched, lastSequence) = engine.Writer.Commit(mutations, isAtomic);
            Telemetry.Committed(engine.Name, engine.Time.GetElapsedTime(started), error: null);
            if (_isOutcomeUnknown)
            {
                _isOutcomeUnknown = false;
                WakeAll();
            }

            Wake(touched, lastSequence);
            return results;
        }
        catch (Exception cause)
        {
            var error = ReplicationException.From(cause);
            Telemetry.Committed(engine.Name, engine.Time.GetElapsedTime(started), error);
            engine.Loggers.Database.CommitFailed(engine.Name, error.Message, error.Is(DatabaseError.Unexpected) ? cause : null);

            // It may have taken effect all the same, so every reader must look: now, and again if that cannot be told yet.
            // A shared store tells of it later, as of another process's commit.
            _isOutcomeUnknown = engine.Shared is null && !engine.Writer.TryLearnOutcome();
            WakeAll();
            return [.. Enumerable.Repeat(new MutationResult { Error = error }, mutations.Count)];
        }
    }

    private void Wake(Dictionary<int, HashSet<string>> touched, long lastSequence)
    {
        foreach (var (collection, topics) in touched)
        {
            _collections.GetValueOrDefault(collection)?.Tell(new CollectionAdvanced(lastSequence, topics));
        }
    }

    private void WakeAll() => _collections.Values.ToList().ForEach(collection => collection.Tell(new CollectionAdvanced(0, null)));

    private IActorRef CollectionActorOf(int number) => _collections.GetValueOrDefault(number)
        ?? (_collections[number] = Context.ActorOf(CollectionActor.Props(number), FormattableString.Invariant($"collection-{number}")));

    private IActorRef Adopt(Props props, string name)
    {
        var worker = Context.Watch(Context.ActorOf(props, name));
        _workers.Add(worker);
        return worker;
    }

    private void StopIfDrained()
    {
        if (_workers.Count == 0 && _requests.Count == 0)
        {
            Context.Stop(Self);
        }
    }

    private sealed record Flush : INoSerializationVerificationNeeded;
}
