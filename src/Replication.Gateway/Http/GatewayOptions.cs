using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>What holds for all of a server's databases.</summary>
internal sealed record GatewayOptions
{
    public bool CompressResponses { get; init; } = true;

    /// <summary>The silence after which a peer is pinged.</summary>
    public TimeSpan Heartbeat { get; init; } = Deadlines.ListenerHeartbeat;

    /// <summary>For databases that have none of their own.</summary>
    public CorsPolicy? Cors { get; init; }

    public bool AdminNeedsPassword { get; init; } = true;

    /// <summary>Whether the public port keeps the release's number to itself.</summary>
    public bool HidesVersion { get; init; }

    /// <summary>Whether settings that arrive over REST may use the server's environment variables.</summary>
    public bool ExpandsVariables { get; init; } = true;
}
