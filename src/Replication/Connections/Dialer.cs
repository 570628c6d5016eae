using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Replication.Connections;

/// <summary>Opens TCP connections, from a chosen network interface if there is one.</summary>
internal static class Dialer
{
    private const int SocketLevel = 1;
    private const int BindToDevice = 25;

    /// <summary>How long one of a host's addresses may stay silent before the next is tried.</summary>
    private static readonly TimeSpan AddressDeadline = TimeSpan.FromSeconds(4);

    /// <exception cref="SocketException">No address of the host could be reached.</exception>
    /// <exception cref="ReplicationException">The interface cannot be used, or the host's name is not one.</exception>
    public static async Task<Stream> ConnectAsync(Uri url, string? networkInterface, CancellationToken cancellationToken)
    {
        var local = networkInterface is null ? null : LocalInterface.Find(networkInterface);
        var all = await ResolveAsync(url.IdnHost, cancellationToken).ConfigureAwait(false);
        var addresses = Array.FindAll(all, address => local is null || local.Addresses.Any(own => own.AddressFamily == address.AddressFamily));
        if (addresses.Length == 0)
        {
            throw new ReplicationException(
                NetworkError.UnknownInterface, $"The network interface {Quoting.Quote(networkInterface!)} has no address of the IP version that {url.IdnHost} has.");
        }

        foreach (var address in addresses[..^1])
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            deadline.CancelAfter(AddressDeadline);
            try
            {
                return await ConnectAsync(new IPEndPoint(address, url.Port), local, deadline.Token).ConfigureAwait(false);
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
            {
                // The last address's failure is the one that is reported.
            }
        }

        return await ConnectAsync(new IPEndPoint(addresses[^1], url.Port), local, cancellationToken).ConfigureAwait(false);
    }

    private static async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellationToken)
    {
        try
        {
            // Not every system can cancel a look-up, so the wait for it is what ends.
            var addresses = IPAddress.TryParse(host, out var literal)
                ? [literal]
                : await Dns.GetHostAddressesAsync(host, cancellationToken).WaitAsync(cancellationToken).ConfigureAwait(false);
            return addresses.Length > 0 ? addresses : throw new SocketException((int)SocketError.NoData);
        }
        catch (ArgumentException error)
        {
            throw new ReplicationException(NetworkError.InvalidUrl, $"{Quoting.Quote(host)} is not a host's name.", error);
        }
    }

    private static async Task<Stream> ConnectAsync(IPEndPoint remote, LocalInterface? local, CancellationToken cancellationToken)
    {
        var socket = new Socket(remote.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            if (local is not null)
            {
                Bind(socket, local);
            }

            await socket.ConnectAsync(remote, cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Linux routes by destination, whatever the source address, unless the socket is tied to the device.</summary>
    private static void Bind(Socket socket, LocalInterface local)
    {
        var address = local.Addresses.First(own => own.AddressFamily == socket.AddressFamily);
        try
        {
            if (local.Name is not null && (OperatingSystem.IsLinux() || OperatingSystem.IsAndroid()))
            {
                socket.SetRawSocketOption(SocketLevel, BindToDevice, Encoding.UTF8.GetBytes(local.Name + '\0'));
            }

            socket.Bind(new IPEndPoint(address, 0));
        }
        catch (SocketException error)
        {
            throw new ReplicationException(
                NetworkError.UnknownInterface, $"The network interface {Quoting.Quote(local.Name ?? address.ToString())} cannot be used: {error.Message}.", error);
        }
    }
}
