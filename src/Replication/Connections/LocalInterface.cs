using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Replication.Connections;

/// <summary>A network interface of this machine, as an app names it: by its name, or by one of its addresses.</summary>
/// <param name="Name">The system's name for it; null if it was given as an address.</param>
/// <param name="Addresses">Those of IPv4 first, and the link-local ones of IPv6 last.</param>
internal sealed record LocalInterface(string? Name, IPAddress[] Addresses)
{
    /// <exception cref="ArgumentException">The name is empty.</exception>
    public static string? Checked(string? name) =>
        name is null || !string.IsNullOrWhiteSpace(name) ? name : throw new ArgumentException("The network interface is empty. Give its name or an IP address.");

    /// <summary>A bare number parses as an address too, and is not meant as one.</summary>
    public static IPAddress? AsAddress(string text) => text.AsSpan().ContainsAny('.', ':') && IPAddress.TryParse(text, out var address) ? address : null;

    /// <exception cref="ReplicationException">There is no such interface, or it has no address.</exception>
    public static LocalInterface Find(string name)
    {
        if (AsAddress(name) is { } address)
        {
            return new LocalInterface(null, [address]);
        }

        var all = NetworkInterface.GetAllNetworkInterfaces();
        var found = Array.Find(all, each => each.Name == name || each.Id == name) ?? throw new ReplicationException(
            NetworkError.UnknownInterface, $"There is no network interface {Quoting.Quote(name)}. This machine has {Quoting.Plain(string.Join(", ", all.Select(each => each.Name)))}.");
        return AddressesOf(found) is { Length: > 0 } addresses
            ? new LocalInterface(found.Name, addresses)
            : throw new ReplicationException(NetworkError.UnknownInterface, $"The network interface {Quoting.Quote(name)} has no address.");
    }

    /// <summary>Whether one of the machine's addresses is on this interface.</summary>
    public bool Has(NetworkInterface each, IPAddress address) => Name is null ? Addresses.Contains(address) : each.Name == Name;

    public static IPAddress[] AddressesOf(NetworkInterface found) =>
    [
        .. found.GetIPProperties().UnicastAddresses.Select(each => each.Address)
            .OrderBy(address => address.AddressFamily == AddressFamily.InterNetwork ? 0 : address.IsIPv6LinkLocal ? 2 : 1),
    ];
}
