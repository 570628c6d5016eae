using Akka.Actor;
using Replication.Connections;
using Replication.Hosting;
using Replication.Replicators;

namespace Replication.Databases;

/// <summary>Asks for mutations to be committed. The reply is <see cref="Committed"/>.</summary>
internal sealed record Commit(IReadOnlyList<Mutation> Mutations) : INoSerializationVerificationNeeded;

/// <summary>The result of each mutation, in order. Those without an error are on the disk.</summary>
internal sealed record Committed(MutationResult[] Results) : INoSerializationVerificationNeeded;

/// <summary>Asks for a replicator's actor, which reports through the run.</summary>
internal sealed record StartReplicator(ReplicationRun Run) : INoSerializationVerificationNeeded;

/// <summary>Asks an actor to finish what it must, and stop.</summary>
internal sealed record Drain : INoSerializationVerificationNeeded;

/// <summary>
/// The process's one writer of a database, and the parent of all that works on it. Requests that arrive during a commit share
/// the next one, and are answered only when it is on the disk.
/// </summary>
internal sealed class DatabaseActor(DatabaseEngine engine) : UntypedActor
{
    /// <summary>Bytes of requests at which a commit is made without waiting for the rest of the mailbox.</summary>
    private const int CommitBytes = 16 * 1024 * 1024;

    private readonly List<(IActorRef Sender, int Count)> _requests = [];
    private readonly Dictionary<int, IActorRef> _collections = [];
    private readonly HashSet<IActorRef> _workers = [];
    private List<Mutation> _mutations = [];
    private long _bytes;
    private long _replicators;
    private IActorRef? _listener;
    private bool _isOutcomeUnknown;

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
                StopIfDrained();
                break;
            default:
                Serve(message);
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
            case Drain or DismissPeer:
                break;
            default:
                Serve(message);
                StopIfDrained();
                break;
        }
    }

    private void Serve(object message)
    {
        switch (message)
        {
            case Commit commit:
                Enqueue(commit.Mutations);
                break;
            case Flush:
                if (_requests.Count > 0)
                {
                    CommitAll();
                }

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

    private void Enqueue(IReadOnlyList<Mutation> mutations)
    {
        if (_requests.Count == 0)
        {
            Self.Tell(new Flush());
        }

        _requests.Add((Sender, mutations.Count));
        _mutations.AddRange(mutations);
        _bytes += mutations.Sum(mutation => (long)mutation.Size);
        if (_bytes >= CommitBytes)
        {
            CommitAll();
        }
    }

    private void CommitAll()
    {
        var results = Write(_mutations);
        var start = 0;
        foreach (var (sender, count) in _requests)
        {
            sender.Tell(new Committed(count == results.Length ? results : results[start..(start + count)]));
            start += count;
        }

        _requests.Clear();
        (_mutations, _bytes) = ([], 0);
    }

    private MutationResult[] Write(List<Mutation> mutations)
    {
        try
        {
            var (results, touched, lastSequence) = engine.Writer.Commit(mutations);
            if (_isOutcomeUnknown)
            {
                _isOutcomeUnknown = false;
                WakeAll();
            }

            foreach (var (collection, topics) in touched)
            {
                _collections.GetValueOrDefault(collection)?.Tell(new CollectionAdvanced(lastSequence, topics));
            }

            return results;
        }
        catch (Exception cause)
        {
            var error = ReplicationException.From(cause);
            engine.Logger.CommitFailed(engine.Name, error.Message, error.Is(DatabaseError.Unexpected) ? cause : null);

            // It may have taken effect all the same, so every reader must look: now, and again if that cannot be told yet.
            _isOutcomeUnknown = !engine.Writer.TryLearnOutcome();
            WakeAll();
            return [.. Enumerable.Repeat(new MutationResult { Error = error }, mutations.Count)];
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
