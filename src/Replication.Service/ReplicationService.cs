using System.Net;
using Microsoft.Extensions.Logging;
using Replication.Clustering;
using Replication.Gateway;
using Replication.Hosting;
using Replication.Listener;
using Replication.Storage.PostgreSql;
using Replication.Xdcr;

namespace Replication.Service;

/// <summary>A running server: its databases and its ports. No port is bound until every database is ready.</summary>
internal sealed partial class ReplicationService : IAsyncDisposable
{
    /// <summary>A node waits this long for its cluster before it serves without, so that in a rolling restart "ready" mostly means "a member".</summary>
    private static readonly TimeSpan JoinPatience = TimeSpan.FromSeconds(10);

    private readonly DatabaseHost _host;
    private readonly Dictionary<string, Database> _databases = [];
    private readonly Dictionary<string, HttpPort> _ports = [];
    private PostgreSqlServer? _storage;
    private DatabaseRegistry? _registry;
    private GatewayServer? _server;
    private AdministratorLogin? _login;

    private ReplicationService(DatabaseHost host) => _host = host;

    public IPEndPoint PublicAddress => _ports["public"].Address;

    public IPEndPoint? AdminAddress => _ports.GetValueOrDefault("admin")?.Address;

    public IPEndPoint? ManageAddress => _ports.GetValueOrDefault("manage")?.Address;

    /// <summary>The gateway's databases.</summary>
    public DatabaseRegistry? Registry => _registry;

    /// <summary>The XDCR links from those databases.</summary>
    public XdcrLinks Links { get; private set; } = null!;

    /// <summary>The administrator's password if this start made it, which is the only time that it is known.</summary>
    public string? NewAdministratorPassword { get; private set; }

    /// <summary>The databases that were named at the start, by their names in URLs.</summary>
    public IReadOnlyDictionary<string, Database> Databases => _databases;

    /// <summary>A host with a server's Akka settings, which <paramref name="hocon"/> overrides.</summary>
    public static DatabaseHost CreateHost(string? hocon, ILoggerFactory loggers) =>
        DatabaseHost.Create(loggers, [.. hocon is null ? [] : (string[])[hocon], AkkaSettings.TextOf(typeof(ReplicationService), "service.conf")]);

    /// <exception cref="ReplicationException">A database cannot be opened, or a port cannot be bound.</exception>
    public static async Task<ReplicationService> StartAsync(ServiceOptions options, ILoggerFactory loggers, CancellationToken cancellationToken)
    {
        var service = new ReplicationService(CreateHost(options.Hocon, loggers));
        try
        {
            var starting = service._host.StartAsync();
            options = options.Postgres is null ? options : service.Connect(options, loggers);
            var (serve, administer) = await service.OpenGatewayAsync(options, loggers, cancellationToken);
            var system = await starting;
            service._registry!.Jobs.Start(system, options.Cluster is null ? null : await service.JoinAsync(options, loggers, cancellationToken));
            cancellationToken.ThrowIfCancellationRequested();
            foreach (var port in options.OtherPorts)
            {
                await service.BindAsync(port, port.Name == "admin" ? administer : service.ManageHandler(), options, loggers);
            }

            await service.BindAsync(new ServiceOptions.Port("public", options.Public, IsRequired: true), serve, options, loggers);
            await service.KeepPasswordAsync();
            return service;
        }
        catch
        {
            await service.DisposeAsync();
            throw;
        }
    }

    /// <summary>Closes each connection in a way that makes its peer come back, and then the databases.</summary>
    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_ports.Values.Select(port => port.DisposeAsync().AsTask()));
        await (_registry?.DisposeAsync() ?? default);
        await _host.DisposeAsync();
        _storage?.Dispose();
    }

    [LoggerMessage(LogLevel.Warning, "{Reason} Going on without the {Port} port; choose another with --{Port}.")]
    private static partial void LogPortLeftOut(ILogger logger, string reason, string port);

    private static async Task CreateCollectionsAsync(Database database, ServiceOptions options, CancellationToken cancellationToken)
    {
        await database.Mailbox.StartAsync();
        await Task.WhenAll(options.Collections.Select(collection => database.CreateCollectionAsync(collection, cancellationToken)));
    }

    private ServiceOptions Connect(ServiceOptions options, ILoggerFactory loggers)
    {
        // A request blocks its thread while it waits for a connection, and those that hold the connections need threads to finish.
        // The pool would add about one a second, so a burst would stall the node. Threads are still made only when needed.
        const int Threads = 1024;
        ThreadPool.GetMinThreads(out var workers, out var ports);
        ThreadPool.SetMinThreads(Math.Max(workers, Threads), ports);
        _storage = new PostgreSqlServer(options.Postgres!, loggers.CreateLogger("Replication"));
        return options with { DatabaseConfiguration = options.DatabaseConfiguration with { Shared = _storage } };
    }

    /// <summary>Apart from the rest, so that a single node loads none of the cluster's code.</summary>
    private async Task<IJobPlacement> JoinAsync(ServiceOptions options, ILoggerFactory loggers, CancellationToken cancellationToken)
    {
        var node = await ClusterNode.StartAsync(options.Cluster!, options.Hocon, _registry!, loggers);
        await node.Joined.WaitAsync(JoinPatience, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return node;
    }

    private async Task<(PortHandler Public, PortHandler Admin)> OpenGatewayAsync(ServiceOptions options, ILoggerFactory loggers, CancellationToken cancellationToken)
    {
        _registry = new DatabaseRegistry(_host, options.DataFolder, options.DatabaseConfiguration, loggers);
        await _registry.Settings.LoadAsync();
        _registry.Jobs.Add(Links = new XdcrLinks(_registry, new RemoteClusterStore(_registry.Settings)));
        _registry.Jobs.Add(new ReplicationJobs());
        var choosing = AdministratorLogin.ChooseAsync(options, _registry);
        var logger = loggers.CreateLogger("Replication");
        foreach (var (name, folder) in options.Databases)
        {
            var settings = options.Settings.GetValueOrDefault(name);
            var served = await _registry.AddAsync(
                name,
                async database =>
                {
                    await CreateCollectionsAsync(_databases[name] = database, options, cancellationToken);
                    return settings?.Config;
                },
                settings is null ? null : settings.Accounts.ApplyAsync,
                folder);
            served.Accounts.IsOpenToGuests = options.Guest;
            foreach (var collection in options.Collections.Where(collection => served.Setup.Find(collection) is null))
            {
                logger.ConfigurationWarning($"The database '{name}' does not serve {collection}, as its setting 'scopes' leaves it out.");
            }
        }

        await _registry.RestoreAsync();
        await Task.WhenAll(_registry.All.Select(database => database.Replications.RerunAsync()));
        _login = await choosing;
        _server = new GatewayServer(_registry, new Authentication(_login.CurrentHash), options.Gateway with { Heartbeat = options.Heartbeat }, logger);
        return (_server.HandlerOf(Ports.Public), _server.HandlerOf(Ports.Admin));
    }

    private PortHandler ManageHandler() => new ManageServer(_server!, [.. DataApi.Routes(), .. XdcrApi.RoutesOf(_registry!, Links), .. LinkTarget.Routes]).HandleAsync;

    /// <summary>Comes last, so that a start which fails leaves no password that nobody has seen.</summary>
    private async Task KeepPasswordAsync() =>
        NewAdministratorPassword = await _login!.KeepAsync(isAsked: ManageAddress is not null || (AdminAddress is not null && _server?.Options.AdminNeedsPassword == true));

    private async Task BindAsync(ServiceOptions.Port port, PortHandler handler, ServiceOptions options, ILoggerFactory loggers)
    {
        try
        {
            _ports[port.Name] = await HttpPort.StartAsync(port.Address, handler, loggers, options.Certificate);
            _ports[port.Name].Hindrance = () => _registry?.Shared is { IsReachable: false } ? "PostgreSQL cannot be reached." : null;
            _server?.Interfaces[port.Name] = _ports[port.Name].Address.ToString();
        }
        catch (ReplicationException error) when (!port.IsRequired)
        {
            LogPortLeftOut(loggers.CreateLogger("Replication"), error.Message, port.Name);
        }
    }
}
