namespace Replication;

/// <summary>The codes of <see cref="ErrorDomain.Network"/>. The numbers are those that Couchbase Lite uses, to which its SDKs add 5000.</summary>
public enum NetworkError
{
    /// <summary>The name service could not be asked.</summary>
    DnsFailure = 1,

    /// <summary>The name service does not know the host.</summary>
    UnknownHost = 2,

    /// <summary>The peer did not answer in time.</summary>
    Timeout = 3,

    /// <summary>The URL of a server or a proxy cannot be used.</summary>
    InvalidUrl = 4,

    /// <summary>The server redirects more often than is followed.</summary>
    TooManyRedirects = 5,

    /// <summary>TLS could not be set up, for a reason that is not a certificate.</summary>
    TlsHandshakeFailed = 6,

    /// <summary>The server's certificate has expired, or is not valid yet.</summary>
    TlsCertExpired = 7,

    /// <summary>The server's certificate is not the pinned one, is not self-signed though it must be, or is faulty.</summary>
    TlsCertUntrusted = 8,

    /// <summary>The server wants a client certificate.</summary>
    TlsCertRequiredByPeer = 9,

    /// <summary>The server refused the client certificate.</summary>
    TlsCertRejectedByPeer = 10,

    /// <summary>The server's certificate is self-signed, or comes from an authority that the system does not know.</summary>
    TlsCertUnknownRoot = 11,

    /// <summary>The server redirects to something that is not a WebSocket, or away from TLS.</summary>
    InvalidRedirect = 12,

    /// <summary>A failure of the network that has no better code.</summary>
    Unknown = 13,

    /// <summary>The system knows the server's certificate to be revoked.</summary>
    TlsCertRevoked = 14,

    /// <summary>The server's certificate is for another host.</summary>
    TlsCertNameMismatch = 15,

    /// <summary>The network was reset.</summary>
    NetworkReset = 16,

    /// <summary>This system ended the connection.</summary>
    ConnectionAborted = 17,

    /// <summary>The other side ended the connection.</summary>
    ConnectionReset = 18,

    /// <summary>Nothing listens on the port.</summary>
    ConnectionRefused = 19,

    /// <summary>The network is down.</summary>
    NetworkDown = 20,

    /// <summary>There is no route to the host's network.</summary>
    NetworkUnreachable = 21,

    /// <summary>The socket is no longer connected.</summary>
    NotConnected = 22,

    /// <summary>The host is down.</summary>
    HostDown = 23,

    /// <summary>There is no route to the host.</summary>
    HostUnreachable = 24,

    /// <summary>The local address is in use, or cannot be had.</summary>
    AddressNotAvailable = 25,

    /// <summary>The connection ended while it was being written to.</summary>
    BrokenPipe = 26,

    /// <summary>This machine has no such network interface, or it has no address that fits.</summary>
    UnknownInterface = 27,
}
