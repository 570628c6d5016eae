using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Threading.Channels;
using Replication.Connections;

namespace Replication.Listener;

/// <summary>The multicast DNS groups of IPv4 and IPv6, on a port that is shared with the system's own responder.</summary>
internal sealed class MulticastSockets : IDisposable
{
    private const int Port = 5353;
    private const int PacketBytes = 9000;
    private const int Hops = 255;

    private static readonly IPAddress[] Groups = [IPAddress.Parse("224.0.0.251"), IPAddress.Parse("ff02::fb")];

    private readonly List<(Socket Socket, IPAddress Group)> _members = [];

    /// <exception cref="ReplicationException">The port cannot be had for either version of IP.</exception>
    public MulticastSockets()
    {
        SocketException? failure = null;
        foreach (var group in Groups)
        {
            try
            {
                _members.Add((Bind(group.AddressFamily), group));
            }
            catch (SocketException error)
            {
                failure ??= error;
            }
        }

        if (_members.Count == 0)
        {
            throw NetworkFaults.Of($"Could not open the port {Port} for multicast DNS", failure!);
        }
    }

    /// <summary>The networks that are up and carry multicast, with those addresses on each that <paramref name="counts"/>.</summary>
    public static List<Link> FindLinks(Func<NetworkInterface, IPAddress, bool> counts) =>
    [
        .. from each in NetworkInterface.GetAllNetworkInterfaces()
           where each is { SupportsMulticast: true, OperationalStatus: OperationalStatus.Up or OperationalStatus.Unknown, NetworkInterfaceType: not NetworkInterfaceType.Loopback }
           let addresses = Array.FindAll(LocalInterface.AddressesOf(each), address => counts(each, address))
           where addresses.Length > 0
           let properties = each.GetIPProperties()
           select new Link(each.Supports(NetworkInterfaceComponent.IPv4) ? properties.GetIPv4Properties().Index : properties.GetIPv6Properties().Index, addresses),
    ];

    /// <summary>Joining again, or where the interface lacks that version of IP, fails and does no harm.</summary>
    public void Join(Link link) => ForEachGroup((socket, group) =>
        socket.SetSocketOption(LevelOf(socket), SocketOptionName.AddMembership, IsV4(socket) ? new MulticastOption(group, link.Index) : new IPv6MulticastOption(group, link.Index)));

    /// <summary>A packet that cannot be sent is as one that is lost, which the protocol allows for.</summary>
    public void Send(Packet packet)
    {
        var bytes = packet.Message.Write();
        ForEachGroup((socket, group) =>
        {
            if ((packet.Resolver?.AddressFamily ?? socket.AddressFamily) == socket.AddressFamily)
            {
                socket.SetSocketOption(LevelOf(socket), SocketOptionName.MulticastInterface, IsV4(socket) ? IPAddress.HostToNetworkOrder(packet.Link) : packet.Link);
                socket.SendTo(bytes, packet.Resolver ?? new IPEndPoint(group, Port));
            }
        });
    }

    /// <summary>Ends without an error when it is cancelled.</summary>
    public Task ReceiveAsync(ChannelWriter<Packet?> inbox, CancellationToken cancellationToken) =>
        Task.WhenAll(_members.Select(member => ReceiveAsync(member.Socket, member.Group, inbox, cancellationToken)));

    public void Dispose() => _members.ForEach(member => member.Socket.Dispose());

    private static bool IsV4(Socket socket) => socket.AddressFamily == AddressFamily.InterNetwork;

    private static SocketOptionLevel LevelOf(Socket socket) => IsV4(socket) ? SocketOptionLevel.IP : SocketOptionLevel.IPv6;

    private static IPEndPoint Anywhere(Socket socket, int port) => new(IsV4(socket) ? IPAddress.Any : IPAddress.IPv6Any, port);

    private static Socket Bind(AddressFamily family)
    {
        var socket = new Socket(family, SocketType.Dgram, ProtocolType.Udp) { Blocking = false };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
            socket.SetSocketOption(LevelOf(socket), SocketOptionName.PacketInformation, true);
            socket.SetSocketOption(LevelOf(socket), SocketOptionName.MulticastTimeToLive, Hops);
            socket.Bind(Anywhere(socket, Port));
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Only what was sent to the group counts. No router passes that on, so nobody beyond the link is heard or answered.</summary>
    private static async Task ReceiveAsync(Socket socket, IPAddress group, ChannelWriter<Packet?> inbox, CancellationToken cancellationToken)
    {
        var buffer = new byte[PacketBytes];
        while (!cancellationToken.IsCancellationRequested)
        {
            try
            {
                var got = await socket.ReceiveMessageFromAsync(buffer, Anywhere(socket, 0), cancellationToken).ConfigureAwait(false);
                if (got.PacketInformation.Address?.GetAddressBytes().AsSpan().SequenceEqual(group.GetAddressBytes()) == true && DnsMessage.Read(buffer.AsSpan(0, got.ReceivedBytes)) is { } message)
                {
                    var resolver = got.RemoteEndPoint is IPEndPoint { Port: not Port } source ? source : null;
                    await inbox.WriteAsync(new Packet(got.PacketInformation.Interface, message, resolver), cancellationToken).ConfigureAwait(false);
                }
            }
            catch (Exception error) when (error is SocketException or OperationCanceledException)
            {
                // The error is one packet's, or the network's for now. The pause keeps a lasting one from spinning.
                await Task.Delay(TimeSpan.FromMilliseconds(100), cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    private void ForEachGroup(Action<Socket, IPAddress> act)
    {
        foreach (var (socket, group) in _members)
        {
            try
            {
                act(socket, group);
            }
            catch (SocketException)
            {
                // Many networks have only one version of IP.
            }
        }
    }
}
