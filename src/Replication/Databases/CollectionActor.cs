using Akka.Actor;

namespace Replication.Databases;

/// <summary>Asks for one <see cref="CollectionChanged"/>, as soon as the collection may have a write after this sequence.</summary>
internal sealed record WatchCollection(int Collection, long After) : INoSerializationVerificationNeeded;

/// <summary>A hint to read on. It carries no documents, so a slow reader holds no queue.</summary>
internal sealed record CollectionChanged(int Collection) : INoSerializationVerificationNeeded;

/// <summary>From the writer: the collection's last sequence, or null if a commit's outcome is unknown.</summary>
internal sealed record CollectionAdvanced(long? LastSequence) : INoSerializationVerificationNeeded;

/// <summary>Wakes the readers of one collection, so that the writer sends one message however many there are.</summary>
internal sealed class CollectionActor(int number) : UntypedActor
{
    private readonly HashSet<IActorRef> _waiting = [];

    /// <summary>The readers that have been told of all that happened before this actor began, or in a failed commit.</summary>
    private readonly HashSet<IActorRef> _informed = [];
    private long _lastSequence;

    public static Props Props(int number) => Akka.Actor.Props.CreateBy(new Producer<CollectionActor>(() => new CollectionActor(number)));

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case WatchCollection watch when _informed.Add(Context.Watch(Sender)) || watch.After < _lastSequence:
                Sender.Tell(new CollectionChanged(number));
                break;
            case WatchCollection:
                _waiting.Add(Sender);
                break;
            case CollectionAdvanced advanced:
                Wake(advanced.LastSequence);
                break;
            case Terminated terminated:
                _waiting.Remove(terminated.ActorRef);
                _informed.Remove(terminated.ActorRef);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Wake(long? lastSequence)
    {
        if (lastSequence is null)
        {
            _informed.Clear();
        }

        _lastSequence = lastSequence ?? _lastSequence;
        foreach (var reader in _waiting)
        {
            reader.Tell(new CollectionChanged(number));
        }

        _waiting.Clear();
    }
}
