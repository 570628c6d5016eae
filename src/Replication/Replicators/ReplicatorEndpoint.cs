using Replication.Connections;

namespace Replication;

/// <summary>The other side of a replication.</summary>
public abstract class ReplicatorEndpoint
{
    private protected ReplicatorEndpoint()
    {
    }

    /// <summary>Checkpoints are kept by this name. Whether the same database still answers to it is checked on each connection.</summary>
    internal abstract string Key { get; }

    /// <summary>What to offer, best first.</summary>
    internal string[] Subprotocols { get; init; } = Protocol.Session.Subprotocols;

    /// <summary>The URL or the folder.</summary>
    public override string ToString() => Key;

    internal abstract Task<FrameTransport> ConnectAsync(ReplicatorConfiguration configuration, ConnectionMemory memory, CancellationToken cancellationToken);
}

/// <summary>A database on a server or a peer.</summary>
public sealed class UrlEndpoint : ReplicatorEndpoint
{
    /// <param name="url">Such as <c>ws://localhost:4984/demo</c>.</param>
    /// <exception cref="ArgumentException">It is not a <c>ws</c> or <c>wss</c> URL of a database, or it holds credentials or a query.</exception>
    public UrlEndpoint(Uri url)
    {
        ArgumentNullException.ThrowIfNull(url);

        // The URL itself stays out of these messages, since it may hold a secret.
        var fault = url switch
        {
            { IsAbsoluteUri: false } or { Scheme: not ("ws" or "wss") } => "must start with ws:// or wss://",
            { UserInfo.Length: > 0 } => "must not hold a user name or a password, which are given apart from it",
            { Query.Length: > 0 } or { Fragment.Length: > 0 } => "must have no query or fragment",
            _ when url.AbsolutePath.Trim('/').Length == 0 => "must name a database",
            _ when url.AbsolutePath.TrimEnd('/').EndsWith("/_blipsync", StringComparison.Ordinal) => "must end with the database's name, without /_blipsync",
            _ => null,
        };
        Url = fault is null ? new Uri(url.AbsoluteUri.TrimEnd('/')) : throw new ArgumentException($"The URL {fault}. An example is ws://localhost:4984/demo.");
    }

    /// <summary>The database's URL.</summary>
    public Uri Url { get; }

    internal override string Key => Url.AbsoluteUri;

    internal override async Task<FrameTransport> ConnectAsync(ReplicatorConfiguration configuration, ConnectionMemory memory, CancellationToken cancellationToken)
    {
        // The first request of a process loads much code, which must not hold up the caller's actor.
        var (stream, subprotocol) = await Task.Run(() => WebSocketUpgrade.ConnectAsync(Url, configuration, memory, cancellationToken), cancellationToken).ConfigureAwait(false);
        return new FrameTransport(stream, isServer: false, configuration.Heartbeat) { Subprotocol = subprotocol };
    }
}

/// <summary>Another database that is open in this process.</summary>
/// <param name="database">The database.</param>
public sealed class DatabaseEndpoint(Database database) : ReplicatorEndpoint
{
    /// <summary>The other database.</summary>
    public Database Database { get; } = database ?? throw new ArgumentNullException(nameof(database));

    internal override string Key => Database.Path;

    internal override Task<FrameTransport> ConnectAsync(ReplicatorConfiguration configuration, ConnectionMemory memory, CancellationToken cancellationToken)
    {
        if (Database.IsClosed)
        {
            return Task.FromException<FrameTransport>(Database.Engine.ClosedError());
        }

        var (ours, theirs) = LocalStream.CreatePair();
        _ = Database.ServeAsync(new FrameTransport(theirs, isServer: true, heartbeat: null) { Subprotocol = Subprotocols[0] }, "A local replicator", rules: null, CancellationToken.None);
        return Task.FromResult(new FrameTransport(ours, isServer: false, heartbeat: null) { Subprotocol = Subprotocols[0] });
    }
}
