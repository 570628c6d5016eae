using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using Replication.Connections;
using Replication.Storage;

namespace Replication.Listener;

/// <summary>One run of a peer listener, from start to stop.</summary>
internal sealed class ListenerRun : IAsyncDisposable
{
    /// <summary>Peers pin it and refuse it once it has expired, so it outlasts a device.</summary>
    private const int IdentityYears = 20;

    /// <summary>Two listeners of one database that start together must not each make an identity.</summary>
    private static readonly Lock Generating = new();

    private readonly Database _database;
    private readonly HttpPort _port;

    private ListenerRun(Database database, HttpPort port, TlsIdentity? identity) => (_database, _port, Identity, Address) = (database, port, identity, port.Address);

    public IPEndPoint Address { get; }

    public TlsIdentity? Identity { get; }

    public Advertiser? Advertiser { get; private set; }

    public Uri[] Urls => [.. Hosts.Select(host => PeerUrls.Of(new IPEndPoint(host, Address.Port), Identity is not null, _database.Name))];

    private IEnumerable<IPAddress> Hosts => !IsWildcard(Address.Address) ? [Address.Address] :
        from each in NetworkInterface.GetAllNetworkInterfaces()
        where each.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown
        from address in LocalInterface.AddressesOf(each)
        where Accepts(address)
        orderby IPAddress.IsLoopback(address), address.AddressFamily
        select address;

    public static async Task<ListenerRun> StartAsync(UrlEndpointListenerConfiguration configuration, int port, PeerCounts counts)
    {
        var database = configuration.Database;
        var host = configuration.NetworkInterface is { } name ? LocalInterface.Find(name).Addresses[0] : EveryInterface();
        if (configuration.Advertisement is not null && IPAddress.IsLoopback(host))
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"A listener on {host} cannot be advertised, since no other machine can reach it.");
        }

        var identity = configuration.DisableTls ? null : configuration.TlsIdentity ?? DefaultIdentity(database, configuration.IdentityStore);
        var certificate = identity is null ? null : new ServerCertificate(identity) { AsksClients = configuration.Authenticator is ListenerCertificateAuthenticator };
        await database.Mailbox.StartAsync().ConfigureAwait(false);
        var routes = new PeerRoutes(configuration, counts);
        return new ListenerRun(database, await HttpPort.StartAsync(new IPEndPoint(host, port), routes.HandleAsync, database.Engine.Loggers.Factory, certificate).ConfigureAwait(false), identity);
    }

    public void Advertise(PeerAdvertisement? advertisement) => Advertiser = advertisement is null
        ? null
        : new Advertiser(advertisement, new AdvertisedListener(_database.Name, Address.Port, Identity is not null), Accepts, _database.Engine.Loggers.Listener);

    public async ValueTask DisposeAsync() => await Task.WhenAll(Advertiser?.DisposeAsync().AsTask() ?? Task.CompletedTask, _port.DisposeAsync().AsTask()).ConfigureAwait(false);

    private static bool IsWildcard(IPAddress address) => address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <summary>The wildcard of IPv6 takes IPv4 too.</summary>
    private static IPAddress EveryInterface() => Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any;

    private static TlsIdentity DefaultIdentity(Database database, TlsIdentityStore? given)
    {
        // Within the database's own folder the label is fixed, so that renaming the folder keeps the identity.
        var (store, label) = given is null ? (new TlsIdentityStore(new FolderLayout(database.Path).Identities), "listener") : (given, database.Name);
        lock (Generating)
        {
            if (store.Find(label) is { } kept)
            {
                if (kept.Expiration > DateTimeOffset.UtcNow)
                {
                    return kept;
                }

                database.Engine.Loggers.Listener.IdentityReplaced(database.Name);
            }

            var attributes = new CertificateAttributes($"Replication peer {Guid.NewGuid():N}");
            return store.Add(label, TlsIdentity.Generate(KeyUsages.ServerAuth, attributes, DateTimeOffset.UtcNow.AddYears(IdentityYears)), replace: true);
        }
    }

    /// <summary>Whether a peer can use this address of the machine's. A URL cannot carry the zone that a link-local one of IPv6 needs.</summary>
    private bool Accepts(IPAddress address) => !address.IsIPv6LinkLocal
        && (address.Equals(Address.Address) || Address.Address.Equals(IPAddress.IPv6Any) || (Address.Address.Equals(IPAddress.Any) && address.AddressFamily == AddressFamily.InterNetwork));
}
