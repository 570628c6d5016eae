using Akka.Actor;
using Replication.Hosting;

namespace Replication.Gateway;

/// <summary>Asks for a sweep now.</summary>
internal sealed record SweepJobs : INoSerializationVerificationNeeded;

/// <summary>
/// Has every job look at its definition, now and then. This is what brings jobs back after a restart or the loss of a node, and
/// what makes up for a lost message.
/// </summary>
internal sealed class JobKeeperActor(Jobs jobs) : UntypedActor, IWithTimers
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    public ITimerScheduler Timers { get; set; } = null!;

    public static Props Props(Jobs jobs) =>
        Akka.Actor.Props.CreateBy(new Producer<JobKeeperActor>(() => new JobKeeperActor(jobs))).WithDispatcher(AkkaSettings.JobDispatcher);

    protected override void PreStart() => Self.Tell(new SweepJobs());

    protected override void OnReceive(object message)
    {
        if (message is SweepJobs)
        {
            jobs.Sweep();
            Timers.StartSingleTimer(nameof(SweepJobs), message, Interval);
        }
        else
        {
            Unhandled(message);
        }
    }
}
