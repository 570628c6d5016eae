using System.Globalization;
using System.Net;
using Akka.Actor;

namespace Replication.Clustering;

/// <summary>A node's place in the cluster, which is also its name.</summary>
/// <param name="Host">A host name, or an IP address; that of IPv6 is in brackets.</param>
/// <param name="Port">Zero lets the system choose.</param>
internal sealed record NodeAddress(string Host, int Port)
{
    public const string SystemName = "replication";

    public bool IsLoopback => Ip is { } ip && IPAddress.IsLoopback(ip);

    public bool IsWildcard => Ip is { } ip && (ip.Equals(IPAddress.Any) || ip.Equals(IPAddress.IPv6Any));

    public IPAddress? Ip => IPAddress.TryParse(Host, out var ip) ? ip : null;

    /// <summary>Reads <c>HOST:PORT</c>, and spells each address one way, since nodes compare them as text. With no host it is loopback.</summary>
    public static NodeAddress? Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        if (colon < 0 || !ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port))
        {
            return null;
        }

        var host = text[..colon].Trim('[', ']').ToLowerInvariant();
        return host is "" or "localhost" ? Of(IPAddress.Loopback, port)
            : IPAddress.TryParse(host, out var ip) ? (host.AsSpan().ContainsAny('.', ':') ? Of(ip, port) : null)
            : Uri.CheckHostName(host) == UriHostNameType.Dns ? new NodeAddress(host, port)
            : null;
    }

    public static NodeAddress Of(IPAddress ip, int port) => new(ip.AddressFamily == System.Net.Sockets.AddressFamily.InterNetworkV6 ? $"[{ip}]" : ip.ToString(), port);

    public static NodeAddress Of(Address address) => new(address.Host ?? "", address.Port ?? 0);

    public Address ToAkka() => new("akka.ssl.tcp", SystemName, Host, Port);

    public override string ToString() => FormattableString.Invariant($"{Host}:{Port}");
}
