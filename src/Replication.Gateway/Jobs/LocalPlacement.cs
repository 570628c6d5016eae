using Akka.Actor;

namespace Replication.Gateway;

/// <summary>Without a cluster, this node runs every job, under a parent that stands in for the shard region.</summary>
internal sealed class LocalPlacement(ActorSystem system, Jobs jobs) : IJobPlacement
{
    private readonly IActorRef _parent = system.ActorOf(JobsActor.Props(jobs));

    public string NodeName => Environment.MachineName;

    public IActorRef? Region => _parent;

    public IReadOnlyList<NodeStatus> Nodes => [new(NodeName, "up", IsReachable: true) { IsOldest = true }];

    public async ValueTask DisposeAsync()
    {
        _parent.Tell(new Retire());
        await _parent.WatchAsync();
    }
}
