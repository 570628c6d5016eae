using Akka.Actor;
using Akka.Event;
using Akka.Persistence;
using Replication.Databases;

namespace Replication.Checkpoints;

internal sealed record SaveCheckpoint(string Link, Checkpoint Checkpoint) : INoSerializationVerificationNeeded;

/// <summary>Asks for a link's history. The reply is <see cref="CheckpointsRead"/>.</summary>
internal sealed record ReadCheckpoints(string Link) : INoSerializationVerificationNeeded;

/// <summary>A link's latest checkpoints, oldest first.</summary>
internal sealed record CheckpointsRead(string Link, IReadOnlyList<Checkpoint> Events) : INoSerializationVerificationNeeded;

/// <summary>
/// The history of one link's checkpoints, event-sourced. Each event is a whole checkpoint, so old ones are simply deleted and
/// no snapshot is needed. Events hold no document id, URL or secret.
/// </summary>
internal sealed class CheckpointActor : UntypedPersistentActor
{
    private readonly Queue<Checkpoint> _events = new();
    private readonly string _link;
    private long _deletedThrough;

    public CheckpointActor(string pluginId, string prefix, string link) =>
        (JournalPluginId, SnapshotPluginId, PersistenceId, _link) = (pluginId, "akka.persistence.no-snapshot-store", $"{prefix}checkpoint-{link}", link);

    public override string PersistenceId { get; }

    public override Recovery Recovery => new(SnapshotSelectionCriteria.None);

    public static Props Props(string pluginId, string prefix, string link) =>
        Akka.Actor.Props.CreateBy(new Producer<CheckpointActor>(() => new CheckpointActor(pluginId, prefix, link)));

    protected override void OnRecover(object message)
    {
        if (message is byte[] bytes)
        {
            _deletedThrough = _events.Count == 0 ? LastSequenceNr - 1 : _deletedThrough;
            Remember(CheckpointCodec.FromEvent(bytes));
        }
    }

    protected override void OnCommand(object message)
    {
        switch (message)
        {
            case SaveCheckpoint save:
                Persist(CheckpointCodec.ToEvent(save.Checkpoint), _ => OnSaved(save.Checkpoint));
                break;
            case ReadCheckpoints:
                Sender.Tell(new CheckpointsRead(_link, [.. _events]));
                break;
            case Drain:
                Context.Stop(Self);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    protected override void OnRecoveryFailure(Exception reason, object? message = null) => Report(reason);

    protected override void OnPersistFailure(Exception cause, object @event, long sequenceNr) => Report(cause);

    /// <summary>Storage that is away is to be expected, and Akka would log pages of stack for each link.</summary>
    private void Report(Exception failure) => Log.Warning("The checkpoint journal failed: {0}", failure.GetBaseException().Message);

    /// <summary>Waits for the journal to delete old events, so that it is never stopped in the middle of that.</summary>
    private void Trimming(object message)
    {
        if (message is DeleteMessagesSuccess or DeleteMessagesFailure)
        {
            UnbecomeStacked();
            Stash.UnstashAll();
        }
        else
        {
            Stash.Stash();
        }
    }

    private void OnSaved(Checkpoint checkpoint)
    {
        Remember(checkpoint);
        if (LastSequenceNr - _deletedThrough >= 2 * Checkpoint.Memory)
        {
            DeleteMessages(_deletedThrough = LastSequenceNr - Checkpoint.Memory);
            BecomeStacked(Trimming);
        }
    }

    private void Remember(Checkpoint checkpoint)
    {
        _events.Enqueue(checkpoint);
        if (_events.Count > Checkpoint.Memory)
        {
            _events.Dequeue();
        }
    }
}
