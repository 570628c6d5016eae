using Akka.Actor;
using Replication.Databases;

namespace Replication.Checkpoints;

/// <summary>
/// Stands between one replicator and the journal: starts it, keeps a <see cref="CheckpointActor"/> for each link, and answers
/// for one that has failed. A replication goes on without its journal, since an empty history only makes it start earlier.
/// </summary>
internal sealed class JournalActor(DatabaseEngine engine, IReadOnlyList<string> links) : UntypedActor, IWithTimers
{
    private readonly Dictionary<string, IActorRef> _actors = [];
    private readonly Dictionary<string, IActorRef> _readers = [];
    private readonly Dictionary<string, SaveCheckpoint> _unsaved = [];
    private string? _pluginId;

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(DatabaseEngine engine, IReadOnlyList<string> links) =>
        Akka.Actor.Props.CreateBy(new Producer<JournalActor>(() => new JournalActor(engine, links)));

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void PreStart() =>
        engine.Journal.StartAsync(Context.System).PipeTo(Self, success: id => new Started(id, null), failure: error => new Started(null, error));

    protected override void OnReceive(object message) => Starting(message, isDraining: false);

    /// <summary>Waits for the journal, keeping only each link's latest request.</summary>
    private void Starting(object message, bool isDraining)
    {
        switch (message)
        {
            case SaveCheckpoint save:
                _unsaved[save.Link] = save;
                break;
            case ReadCheckpoints read:
                _readers[read.Link] = Sender;
                break;
            case Drain:
                Become(next => Starting(next, isDraining: true));
                break;
            case Started started:
                Begin(started);
                if (isDraining)
                {
                    Running(new Drain());
                }

                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Running(object message)
    {
        switch (message)
        {
            case SaveCheckpoint save:
                ActorOf(save.Link)?.Tell(save);
                break;
            case ReadCheckpoints read:
                Read(read.Link, Sender);
                break;
            case CheckpointsRead read:
                _ = _readers.Remove(read.Link, out var reader);
                reader?.Tell(read);
                break;
            case LinkStopped stopped:
                engine.Loggers.Replicator.JournalTrouble(engine.Name, "could not be read or written");
                _actors.Remove(stopped.Link);
                Running(new CheckpointsRead(stopped.Link, []));
                break;
            case Drain:
                _actors.Values.ToList().ForEach(actor => actor.Tell(message));
                Timers.StartSingleTimer(nameof(Drain), PoisonPill.Instance, Deadlines.Journal);
                Become(Draining);
                Draining(message);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for each link's last event to be written.</summary>
    private void Draining(object message)
    {
        _ = message is LinkStopped stopped && _actors.Remove(stopped.Link);
        if (_actors.Count == 0)
        {
            Context.Stop(Self);
        }
    }

    private void Begin(Started started)
    {
        if (started.PluginId is { } id)
        {
            _pluginId = id;
            foreach (var link in links)
            {
                Start(id, link);
            }
        }
        else
        {
            engine.Loggers.Replicator.JournalTrouble(engine.Name, $"could not be started ({started.Error?.GetBaseException().Message})");
        }

        Become(Running);
        _readers.ToList().ForEach(reader => Read(reader.Key, reader.Value));
        _unsaved.Values.ToList().ForEach(Running);
        _unsaved.Clear();
    }

    private IActorRef Start(string pluginId, string link) =>
        _actors[link] = Context.WatchWith(Context.ActorOf(CheckpointActor.Props(pluginId, engine.Journal.Prefix, link), link), new LinkStopped(link));

    /// <summary>A shared server comes back, so there an actor that has failed is started again when it is next needed.</summary>
    private IActorRef? ActorOf(string link) => _actors.GetValueOrDefault(link) ?? (engine.Shared is not null && _pluginId is { } id ? Start(id, link) : null);

    private void Read(string link, IActorRef reader)
    {
        _readers[link] = reader;
        if (ActorOf(link) is { } actor)
        {
            actor.Tell(new ReadCheckpoints(link));
        }
        else
        {
            Running(new CheckpointsRead(link, []));
        }
    }

    private sealed record Started(string? PluginId, Exception? Error) : INoSerializationVerificationNeeded;

    private sealed record LinkStopped(string Link) : INoSerializationVerificationNeeded;
}
