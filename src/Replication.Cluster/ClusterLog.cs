using Microsoft.Extensions.Logging;

namespace Replication.Clustering;

/// <summary>What a node logs of its cluster.</summary>
internal static partial class ClusterLog
{
    /// <summary>A server shows this category whatever its level, since it tells where work runs and is seldom written to.</summary>
    public const string Category = "Replication.Cluster";

    [LoggerMessage(160, LogLevel.Information, "The cluster's nodes are now: {Nodes}.")]
    public static partial void NodesChanged(this ILogger logger, string nodes);

    [LoggerMessage(161, LogLevel.Warning, "This node is out of its cluster: {Reason} It serves clients as before, and is joining again.")]
    public static partial void Rejoining(this ILogger logger, string reason);

    [LoggerMessage(162, LogLevel.Warning,
        "This node serves clients, but runs no replications, as it has not got into the cluster through {Contacts}. Check that those addresses and its own can be reached, and that all nodes have the same {Variable}.")]
    public static partial void CannotJoin(this ILogger logger, string contacts, string variable);

    [LoggerMessage(163, LogLevel.Warning, "Could not list the cluster's pods: {Reason}")]
    public static partial void DiscoveryFailed(this ILogger logger, string reason);

    [LoggerMessage(164, LogLevel.Warning, "Could not keep this node in its cluster, and will try again: {Reason}")]
    public static partial void StepFailed(this ILogger logger, string reason);

    [LoggerMessage(165, LogLevel.Warning, "A connection between nodes failed in its TLS handshake. Its other end went away, is no node of this cluster, or has another {Variable}.")]
    public static partial void HandshakeFailed(this ILogger logger, string variable);
}
