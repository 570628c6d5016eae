using System.Net;
using Replication.Listener;

namespace Replication;

/// <summary>A listener on the local network, as it describes itself. Anyone there can claim anything, so pin its certificate.</summary>
public sealed class DiscoveredPeer
{
    internal DiscoveredPeer(string name, IEnumerable<IPAddress> addresses, int port, Dictionary<string, string> properties)
    {
        properties.Remove(AdvertisedListener.DatabaseKey, out var database);
        properties.Remove(AdvertisedListener.TlsKey, out var tls);
        (Name, DatabaseName, Properties) = (name, database, properties.AsReadOnly());
        Urls = [.. addresses.Select(address => PeerUrls.Of(new IPEndPoint(address, port), isSecure: tls != "0", database ?? ""))];
    }

    /// <summary>Its name, which no other peer on the network has.</summary>
    public string Name { get; }

    /// <summary>The name of its database; null if it is another product's and does not say, and its URLs then have no path.</summary>
    public string? DatabaseName { get; }

    /// <summary>At least one URL for a <see cref="UrlEndpoint"/>, those of IPv4 first.</summary>
    public IReadOnlyList<Uri> Urls { get; }

    /// <summary>What else it advertises. Keys ignore case.</summary>
    public IReadOnlyDictionary<string, string> Properties { get; }

    /// <summary>Its name.</summary>
    public override string ToString() => Name;

    internal bool SaysTheSameAs(DiscoveredPeer other) => Urls.SequenceEqual(other.Urls) && Properties.Count == other.Properties.Count && !Properties.Except(other.Properties).Any();
}

/// <summary>What has become of a peer.</summary>
public enum PeerChangeKind
{
    /// <summary>It was found.</summary>
    Appeared,

    /// <summary>Its URLs or its properties are now others.</summary>
    Changed,

    /// <summary>It has stopped, or has not answered for two minutes.</summary>
    Left,
}

/// <summary>News of one peer.</summary>
/// <param name="Kind">What has become of it.</param>
/// <param name="Peer">The peer as it is now, or as it last was.</param>
public sealed record PeerChange(PeerChangeKind Kind, DiscoveredPeer Peer);
