using Akka.Actor;

namespace Replication.Gateway;

/// <summary>The parent of a single node's jobs. Like a shard region, it starts an entity with the first message for it.</summary>
internal sealed class JobsActor(Jobs jobs) : UntypedActor
{
    private readonly Dictionary<JobKey, IActorRef> _entities = [];
    private long _started;

    public static Props Props(Jobs jobs) => Akka.Actor.Props.CreateBy(new Producer<JobsActor>(() => new JobsActor(jobs)));

    /// <summary>The next sweep starts a failed entity again.</summary>
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case IJobCommand command:
                EntityOf(command.Key).Forward(command);
                break;
            case Terminated terminated:
                Forget(terminated);
                break;
            case Retire:
                _entities.Values.ToList().ForEach(entity => entity.Tell(message));
                Become(Retiring);
                StopIfEmpty();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for every entity to end.</summary>
    private void Retiring(object message)
    {
        switch (message)
        {
            case Terminated terminated:
                Forget(terminated);
                StopIfEmpty();
                break;
            case AskJob:
                Sender.Tell(new JobAbsent());
                break;
            case CheckJob or Retire:
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private IActorRef EntityOf(JobKey key) => _entities.GetValueOrDefault(key)
        ?? (_entities[key] = Context.Watch(Context.ActorOf(JobActor.Props(jobs, key), FormattableString.Invariant($"job-{++_started}"))));

    private void Forget(Terminated terminated) => _entities.Remove(_entities.First(entity => entity.Value.Equals(terminated.ActorRef)).Key);

    private void StopIfEmpty()
    {
        if (_entities.Count == 0)
        {
            Context.Stop(Self);
        }
    }
}
