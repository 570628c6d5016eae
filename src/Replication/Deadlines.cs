namespace Replication;

/// <summary>How long each kind of wait may last.</summary>
internal static class Deadlines
{
    /// <summary>From asking for a connection to the end of the WebSocket upgrade.</summary>
    public static readonly TimeSpan Connect = TimeSpan.FromSeconds(15);

    /// <summary>For the answer to a heartbeat, unless heartbeats come sooner than this.</summary>
    public static readonly TimeSpan Pong = TimeSpan.FromSeconds(20);

    /// <summary>The silence after which a listener pings a peer, so that a dead link frees its connection.</summary>
    public static readonly TimeSpan ListenerHeartbeat = TimeSpan.FromSeconds(120);

    /// <summary>For any frame from a peer that owes some, though it may still answer heartbeats.</summary>
    public static readonly TimeSpan Stall = TimeSpan.FromSeconds(120);

    /// <summary>For a stopping replicator to save its last checkpoint.</summary>
    public static readonly TimeSpan Stop = TimeSpan.FromSeconds(5);

    /// <summary>For the peer's half of the closing handshake.</summary>
    public static readonly TimeSpan Close = TimeSpan.FromSeconds(2);

    /// <summary>For the actor system, and then a database's actor, to be there.</summary>
    public static readonly TimeSpan Start = TimeSpan.FromSeconds(60);

    /// <summary>For the journal to write a stopping replicator's last events.</summary>
    public static readonly TimeSpan Journal = TimeSpan.FromSeconds(30);

    /// <summary>For the writer to answer a caller.</summary>
    public static readonly TimeSpan Commit = TimeSpan.FromMinutes(10);

    /// <summary>For a batch to end, before other writers go on.</summary>
    public static readonly TimeSpan Hold = TimeSpan.FromSeconds(10);

    /// <summary>For a conflict resolver's answer. It is less than <see cref="Stall"/>, so that the peer is not blamed.</summary>
    public static readonly TimeSpan Resolver = TimeSpan.FromSeconds(60);

    /// <summary>The wait before the first reconnection. Each later one doubles it.</summary>
    public static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(250);
}
