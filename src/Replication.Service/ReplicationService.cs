using System.Net;
using Microsoft.Extensions.Logging;
using Replication.Gateway;
using Replication.Hosting;
using Replication.Listener;
using Replication.Xdcr;

namespace Replication.Service;

/// <summary>A running server: its databases and its ports. No port is bound until every database is ready.</summary>
internal sealed partial class ReplicationService : IAsyncDisposable
{
    private readonly DatabaseHost _host;
    private readonly Dictionary<string, Database> _databases = [];
    private readonly Dictionary<string, HttpPort> _ports = [];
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
            var (serve, administer) = await service.OpenGatewayAsync(options, loggers, cancellationToken);
            service._registry!.Jobs.Start(await starting);
            foreach (var port in options.OtherPorts)
            {
                await service.BindAsync(port, port.Name == "admin" ? administer : service.ManageHandler(), options, loggers);
            }

            await service.BindAsync(new ServiceOptions.Port("public", options.Public, IsRequired: true), serve, options, loggers);
            service.KeepNewPassword();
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
    }

    [LoggerMessage(LogLevel.Warning, "{Reason} Going on without the {Port} port; choose another with --{Port}.")]
    private static partial void LogPortLeftOut(ILogger logger, string reason, string port);

    private static async Task CreateCollectionsAsync(Database database, ServiceOptions options, CancellationToken cancellationToken)
    {
        await database.Mailbox.StartAsync();
        await Task.WhenAll(options.Collections.Select(collection => database.CreateCollectionAsync(collection, cancellationToken)));
    }

    private async Task<(PortHandler Public, PortHandler Admin)> OpenGatewayAsync(ServiceOptions options, ILoggerFactory loggers, CancellationToken cancellationToken)
    {
        _registry = new DatabaseRegistry(_host, options.DataFolder, options.DatabaseConfiguration, loggers);
        await _registry.Settings.LoadAsync();
        _registry.Jobs.Add(Links = new XdcrLinks(_registry, new RemoteClusterStore(_registry.Settings)));
        var choosing = AdministratorLogin.ChooseAsync(options, _registry.State);
        var logger = loggers.CreateLogger("Replication");
        foreach (var (name, folder) in options.Databases)
        {
            var settings = options.Settings.GetValueOrDefault(name);
            var served = await _registry.AddAsync(
                name,
                async database =>
                {
                    await CreateCollectionsAsync(_databases[name] = database, options, cancellationToken);
                    return settings?.Config ?? GatewayDatabase.StoredConfig(database) ?? new DatabaseConfig([]);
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
        _login = await choosing;
        _server = new GatewayServer(_registry, new Authentication(_login.Hash), options.Gateway with { Heartbeat = options.Heartbeat }, logger);
        return (_server.HandlerOf(Ports.Public), _server.HandlerOf(Ports.Admin));
    }

    private PortHandler ManageHandler() => new ManageServer(_server!, [.. XdcrApi.RoutesOf(_registry!, Links), .. LinkTarget.Routes]).HandleAsync;

    /// <summary>Comes last, so that a start which fails leaves no password that nobody has seen.</summary>
    private void KeepNewPassword()
    {
        if (_login is { Hash: { } hash, NewPassword: { } password } && (ManageAddress is not null || (AdminAddress is not null && _server?.Options.AdminNeedsPassword == true)))
        {
            _registry?.State.SaveAdministratorHash(hash);
            NewAdministratorPassword = password;
        }
    }

    private async Task BindAsync(ServiceOptions.Port port, PortHandler handler, ServiceOptions options, ILoggerFactory loggers)
    {
        try
        {
            _ports[port.Name] = await HttpPort.StartAsync(port.Address, handler, loggers, options.Certificate);
            _server?.Interfaces[port.Name] = _ports[port.Name].Address.ToString();
        }
        catch (ReplicationException error) when (!port.IsRequired)
        {
            LogPortLeftOut(loggers.CreateLogger("Replication"), error.Message, port.Name);
        }
    }
}
