using System.Net.Sockets;

namespace Replication.Connections;

/// <summary>Gives the failures of sockets the codes that Couchbase Lite has for them.</summary>
internal static class NetworkFaults
{
    /// <param name="what">The start of a sentence, such as "Could not connect to X".</param>
    /// <param name="error">What was thrown. With no socket's error in it, the other side went away.</param>
    public static ReplicationException Of(string what, Exception error)
    {
        var cause = error.GetBaseException();
        var code = cause is SocketException socket ? CodeOf(socket.SocketErrorCode) : NetworkError.ConnectionReset;
        return new ReplicationException(code, $"{what}: {Quoting.Plain(cause.Message).TrimEnd('.')}.", error);
    }

    public static NetworkError CodeOf(SocketError error) => error switch
    {
        SocketError.TryAgain or SocketError.NoRecovery => NetworkError.DnsFailure,
        SocketError.HostNotFound or SocketError.NoData => NetworkError.UnknownHost,
        SocketError.TimedOut => NetworkError.Timeout,
        SocketError.NetworkReset => NetworkError.NetworkReset,
        SocketError.ConnectionAborted or SocketError.OperationAborted => NetworkError.ConnectionAborted,
        SocketError.ConnectionReset => NetworkError.ConnectionReset,
        SocketError.ConnectionRefused => NetworkError.ConnectionRefused,
        SocketError.NetworkDown => NetworkError.NetworkDown,
        SocketError.NetworkUnreachable or SocketError.AddressFamilyNotSupported => NetworkError.NetworkUnreachable,
        SocketError.NotConnected => NetworkError.NotConnected,
        SocketError.HostDown => NetworkError.HostDown,
        SocketError.HostUnreachable => NetworkError.HostUnreachable,
        SocketError.AddressNotAvailable or SocketError.AddressAlreadyInUse => NetworkError.AddressNotAvailable,
        SocketError.Shutdown => NetworkError.BrokenPipe,
        _ => NetworkError.Unknown,
    };
}
