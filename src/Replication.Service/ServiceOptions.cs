using System.Net;
using Replication.Clustering;
using Replication.Gateway;
using Replication.Listener;

namespace Replication.Service;

/// <summary>What a server is to serve, and where.</summary>
/// <param name="Databases">The folder of each database, by its name in URLs. Missing ones are created.</param>
/// <param name="Public">Where replicators connect.</param>
internal sealed record ServiceOptions(IReadOnlyDictionary<string, string> Databases, IPEndPoint Public)
{
    /// <summary>Collections to create in each database that lacks them.</summary>
    public IReadOnlyList<CollectionName> Collections { get; init; } = [];

    /// <summary>Whether anyone who can reach the public port may read and write every database.</summary>
    public bool Guest { get; init; }

    /// <summary>Where databases that are created over REST go.</summary>
    public string DataFolder { get; init; } = "data";

    /// <summary>A connection string, which may hold a password. With one, all data is in PostgreSQL, and no folder is used.</summary>
    public string? Postgres { get; init; }

    /// <summary>Without these, the server runs every job itself. They need <see cref="Postgres"/>.</summary>
    public ClusterOptions? Cluster { get; init; }

    /// <summary>The administrator's password. Without one, given or made, nobody can use the admin port.</summary>
    public string? AdministratorPassword { get; init; }

    /// <summary>Whether, with no password given, to make one at the first start and keep its hash in the data folder.</summary>
    public bool MakesAdministratorPassword { get; init; }

    /// <summary>Settings for some of <see cref="Databases"/>, which replace those stored in them.</summary>
    public IReadOnlyDictionary<string, DatabaseSettings> Settings { get; init; } = new Dictionary<string, DatabaseSettings>();

    public GatewayOptions Gateway { get; init; } = new();

    /// <summary>With one, every port speaks TLS and nothing else.</summary>
    public ServerCertificate? Certificate { get; init; }

    /// <summary>The administrative ports.</summary>
    public IReadOnlyList<Port> OtherPorts { get; init; } = [];

    /// <summary>Akka settings that override those of hocon/.</summary>
    public string? Hocon { get; init; }

    /// <summary>How to open each database.</summary>
    public DatabaseConfiguration DatabaseConfiguration { get; init; } = new();

    /// <summary>The silence after which a peer is pinged, so that a dead link frees its connection.</summary>
    public TimeSpan Heartbeat { get; init; } = Deadlines.ListenerHeartbeat;

    /// <param name="Name">What the port is for.</param>
    /// <param name="Address">Where to bind it.</param>
    /// <param name="IsRequired">If not, the server does without the port when another process has it.</param>
    internal sealed record Port(string Name, IPEndPoint Address, bool IsRequired);
}
