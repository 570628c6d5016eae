using Akka.Actor;

namespace Replication.Gateway;

/// <summary>Decides which node runs each job. Disposing it ends the jobs of this node.</summary>
internal interface IJobPlacement : IAsyncDisposable
{
    string NodeName { get; }

    /// <summary>Takes each <see cref="IJobCommand"/> to its job. Null while this node is in no cluster.</summary>
    IActorRef? Region { get; }

    /// <summary>The nodes that this one knows of, itself included.</summary>
    IReadOnlyList<NodeStatus> Nodes { get; }
}

/// <summary>A node as another sees it.</summary>
/// <param name="Name">Its cluster address, or without a cluster the machine's name.</param>
/// <param name="State">joining, up, leaving or down.</param>
/// <param name="IsReachable">Whether it answers heartbeats.</param>
internal sealed record NodeStatus(string Name, string State, bool IsReachable)
{
    /// <summary>Whether it is the one that places jobs.</summary>
    public bool IsOldest { get; init; }

    public bool IsAlive => IsReachable && State != "down";
}
