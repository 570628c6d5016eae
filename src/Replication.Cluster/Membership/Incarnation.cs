using System.Net.Sockets;
using Akka;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Hosting.Logging;
using Microsoft.Extensions.Logging;
using Replication.Hosting;

namespace Replication.Clustering;

/// <summary>One life of a node in a cluster: an actor system, from its start until it leaves or is downed. The databases outlive it.</summary>
internal sealed class Incarnation : IAsyncDisposable
{
    private readonly ActorSystem _system;
    private readonly Akka.Cluster.Cluster _cluster;
    private readonly HashSet<string> _fellows = [];
    private readonly TaskCompletionSource<Done> _released = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly IActorRef _region;

    private Incarnation(ActorSystem system, Jobs jobs, JobShards shards)
    {
        (_system, _cluster) = (system, Akka.Cluster.Cluster.Get(system));
        _region = ClusterSharding.Get(system).Start(
            "jobs",
            name => JobActor.Props(jobs, JobKey.Parse(name)),
            ClusterShardingSettings.Create(system),
            shards,
            new EvenAllocation(_cluster, () => jobs.Wanted.Select(shards.ShardOf)),
            new Retire());

        // Akka shuts down whenever a handshake that it began fails, so a node that froze or has another secret could put out all the rest.
        CoordinatedShutdown.Get(system).AddTask(CoordinatedShutdown.PhaseBeforeServiceUnbind, "until-disposed", () => _released.Task);
    }

    public NodeAddress Address => NodeAddress.Of(_cluster.SelfAddress);

    public string Id => IdOf(_cluster.SelfUniqueAddress);

    public bool HasEnded => _cluster.IsTerminated || _system.WhenTerminated.IsCompleted;

    public bool IsUp => !HasEnded && _cluster.SelfMember.Status == MemberStatus.Up;

    public IActorRef? Region => IsUp ? _region : null;

    public NodeAddress[] UpMembers => [.. _cluster.State.Members.Where(member => member.Status == MemberStatus.Up).Select(member => NodeAddress.Of(member.Address))];

    public IReadOnlyList<NodeStatus> Nodes
    {
        get
        {
            var state = _cluster.State;
            var oldest = state.Members.Where(member => member.Status == MemberStatus.Up).Min(Member.AgeOrdering);
            return HasEnded ? [] : [.. state.Members.Select(member =>
                new NodeStatus(NodeAddress.Of(member.Address).ToString(), StateOf(member.Status), !state.Unreachable.Contains(member)) { IsOldest = member.Equals(oldest) })];
        }
    }

    /// <exception cref="ReplicationException">The address cannot be bound, or the settings are wrong.</exception>
    public static Incarnation Start(NodeAddress address, string? hocon, ClusterKey key, Jobs jobs, JobShards shards, ILoggerFactory loggers)
    {
        // The address is a host name or an IP address, so it needs no escaping.
        var place = FormattableString.Invariant(
            $$"""akka.remote.dot-netty.tcp { hostname = "{{address.Ip?.ToString() ?? address.Host}}", public-hostname = "{{address.Host}}", port = {{address.Port}}, enable-ssl = on }""");
        ActorSystem? system = null;
        try
        {
            var config = AkkaSettings.ForOwnSystem([place, .. hocon is null ? [] : (string[])[hocon], AkkaSettings.TextOf(typeof(Incarnation), "cluster.conf")])
                .WithFallback(ClusterSharding.DefaultConfig());
            system = ActorSystem.Create(NodeAddress.SystemName, BootstrapSetup.Create().WithConfig(config).And(new LoggerFactorySetup(new TransportLog(loggers))).And(key.Setup));
            return new Incarnation(system, jobs, shards);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            _ = system?.Terminate();
            throw error.GetBaseException() is SocketException cause
                ? new ReplicationException(NetworkError.AddressNotAvailable, $"Could not listen on {address}: {cause.Message}.", error)
                : new ReplicationException(DatabaseError.InvalidParameter, $"Could not start the cluster's node on {address}: {error.GetBaseException().Message}", error);
        }
    }

    /// <summary>Every node that it has seen in its cluster, itself included; none until it has been let in.</summary>
    public IReadOnlySet<string> Fellows()
    {
        _fellows.UnionWith(_cluster.State.Members.Select(member => IdOf(member.UniqueAddress)));
        return _fellows;
    }

    /// <summary>Those of its fellows that are members no longer.</summary>
    public IEnumerable<string> Removed() => _fellows.Except(_cluster.State.Members.Select(member => IdOf(member.UniqueAddress)).Append(Id));

    /// <summary>Asks these, again and again, to be let into their cluster. It never begins one.</summary>
    public void Join(IEnumerable<NodeAddress> others) => _cluster.JoinSeedNodes(others.Select(other => other.ToAkka()));

    public void Found()
    {
        _fellows.Add(Id);
        _cluster.Join(_cluster.SelfAddress);
    }

    /// <summary>Hands its jobs over and leaves, so that the others need not find out by its silence.</summary>
    public async ValueTask DisposeAsync()
    {
        if (!HasEnded && !IsUp)
        {
            // There is no coordinator that the region could wait for.
            _region.Tell(PoisonPill.Instance);
        }

        _released.TrySetResult(Done.Instance);
        await ((Task)CoordinatedShutdown.Get(_system).Run(CoordinatedShutdown.ClusterLeavingReason.Instance)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _system.WhenTerminated;
    }

    private static string IdOf(UniqueAddress node) => FormattableString.Invariant($"{NodeAddress.Of(node.Address)}#{node.Uid}");

    private static string StateOf(MemberStatus status) => status switch
    {
        MemberStatus.Joining or MemberStatus.WeaklyUp => "joining",
        MemberStatus.Up => "up",
        MemberStatus.Leaving or MemberStatus.Exiting => "leaving",
        _ => "down",
    };
}
