namespace Replication;

/// <summary>Says how to read the code of a <see cref="ReplicationException"/>.</summary>
public enum ErrorDomain
{
    /// <summary>The code is one of <see cref="DatabaseError"/>.</summary>
    Database,

    /// <summary>The code is an HTTP status, from the upgrade or from a peer's reply.</summary>
    Http,

    /// <summary>The code is a WebSocket close code.</summary>
    WebSocket,

    /// <summary>The code is one of <see cref="NetworkError"/>.</summary>
    Network,
}
