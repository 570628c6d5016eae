using Akka.Actor;
using Replication.Hosting;

namespace Replication.Gateway;

/// <summary>
/// A job's entity, under a shard or a local parent. It keeps the job's own actor running exactly while the store wants it, so
/// nothing that it is told can start or end a job: messages only make it look.
/// </summary>
internal sealed class JobActor(Jobs jobs, JobKey key) : UntypedActor, IWithTimers
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestDelay = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(30);

    private IActorRef _worker = ActorRefs.Nobody;
    private GatewayDatabase? _database;
    private long _startedAt;
    private int _failures;

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(Jobs jobs, JobKey key) =>
        Akka.Actor.Props.CreateBy(new Producer<JobActor>(() => new JobActor(jobs, key))).WithDispatcher(AkkaSettings.JobDispatcher);

    protected override void PreStart()
    {
        jobs.Enlist(key, Self);
        Rest();
    }

    protected override void PostStop() => jobs.Dismiss(key, Self);

    /// <summary>A failed worker stops, and its successor starts from the store.</summary>
    protected override SupervisorStrategy SupervisorStrategy() => new OneForOneStrategy(
        maxNrOfRetries: 0,
        withinTimeMilliseconds: -1,
        Decider.From(error =>
        {
            jobs.Failed(key, error.GetBaseException());
            return Directive.Stop;
        }),
        loggingEnabled: false);

    /// <summary>There is no worker. It waits to be wanted, and ends if it is not for long.</summary>
    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case CheckJob { IsUrgent: false } when Timers.IsTimerActive(nameof(DelayEnded)):
                break;
            case CheckJob or DelayEnded:
                StartIfWanted();
                break;
            case AskJob ask:
                if (!Timers.IsTimerActive(nameof(DelayEnded)) && StartIfWanted())
                {
                    _worker.Forward(new JobQuestion(ask.Body));
                }
                else
                {
                    Sender.Tell(new JobAbsent());
                }

                break;
            case Retire or RestEnded:
                Context.Stop(Self);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for the job to be unwanted, or for its worker to end.</summary>
    private void Running(object message)
    {
        switch (message)
        {
            case CheckJob:
                GoOnIfWanted();
                break;
            case AskJob ask when GoOnIfWanted():
                _worker.Forward(new JobQuestion(ask.Body));
                break;
            case AskJob:
                Sender.Tell(new JobAbsent());
                break;
            case Retire:
                StopWorker(Retiring);
                break;
            case Terminated:
                _failures = TimeProvider.System.GetElapsedTime(_startedAt) > LongestDelay ? 0 : Math.Min(_failures + 1, 10);
                Rest();
                var delay = TimeSpan.FromTicks(Math.Min(LongestDelay.Ticks, FirstDelay.Ticks << Math.Max(0, _failures - 1))) * (1 + (Random.Shared.NextDouble() / 5));
                Timers.StartSingleTimer(nameof(DelayEnded), new DelayEnded(), delay);
                Timers.StartSingleTimer(nameof(RestEnded), new RestEnded(), delay + LongestRest);
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    /// <summary>Waits for the worker to end, and then looks again, since the job may be wanted anew.</summary>
    private void Stopping(object message)
    {
        switch (message)
        {
            case Terminated:
                Timers.Cancel(nameof(StopOverdue));
                _failures = 0;
                Rest();
                StartIfWanted();
                break;
            case Retire:
                Become(Retiring);
                break;
            default:
                Retiring(message);
                break;
        }
    }

    /// <summary>Waits for the worker to end, and then ends.</summary>
    private void Retiring(object message)
    {
        switch (message)
        {
            case Terminated:
                Context.Stop(Self);
                break;
            case StopOverdue:
                Context.Stop(_worker);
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

    private void Rest()
    {
        (_worker, _database) = (ActorRefs.Nobody, null);
        Timers.StartSingleTimer(nameof(RestEnded), new RestEnded(), LongestRest);
        Become(OnReceive);
    }

    private bool StartIfWanted()
    {
        if (jobs.Find(key) is not var (kind, database) || jobs.IsWanted(kind, database, key) != true)
        {
            _failures = 0;
            return false;
        }

        Timers.CancelAll();
        (_database, _startedAt) = (database, TimeProvider.System.GetTimestamp());
        _worker = Context.Watch(Context.ActorOf(kind.PropsOf(database, key.Id, jobs).WithDispatcher(AkkaSettings.JobDispatcher)));
        Become(Running);
        return true;
    }

    /// <summary>While the store cannot be read, the job goes on.</summary>
    private bool GoOnIfWanted()
    {
        var isWanted = jobs.Find(key) is var (kind, database) && database == _database ? jobs.IsWanted(kind, database, key) : false;
        if (isWanted == false)
        {
            StopWorker(Stopping);
        }
        else if (isWanted == true)
        {
            _worker.Tell(new JobChanged());
        }

        return isWanted != false;
    }

    private void StopWorker(UntypedReceive next)
    {
        _worker.Tell(new StopJob());
        Timers.StartSingleTimer(nameof(StopOverdue), new StopOverdue(), LongestStop);
        Become(next);
    }

    private sealed record DelayEnded : INoSerializationVerificationNeeded;

    private sealed record RestEnded : INoSerializationVerificationNeeded;

    private sealed record StopOverdue : INoSerializationVerificationNeeded;
}
