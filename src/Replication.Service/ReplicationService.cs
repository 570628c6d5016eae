using System.Net;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Replication.Hosting;
using Replication.Listener;

namespace Replication.Service;

/// <summary>A running server: its databases and its ports. No port is bound until every database is ready.</summary>
internal sealed partial class ReplicationService : IAsyncDisposable
{
    private readonly DatabaseHost _host;
    private readonly Dictionary<string, Database> _databases = [];
    private readonly Dictionary<string, HttpPort> _ports = [];

    private ReplicationService(DatabaseHost host) => _host = host;

    public IPEndPoint PublicAddress => _ports["public"].Address;

    /// <summary>The open databases, by their names in URLs.</summary>
    public IReadOnlyDictionary<string, Database> Databases => _databases;

    /// <exception cref="ReplicationException">A database cannot be opened, or a port cannot be bound.</exception>
    public static async Task<ReplicationService> StartAsync(ServiceOptions options, ILoggerFactory loggers, CancellationToken cancellationToken)
    {
        string[] hocon = [.. options.Hocon is null ? [] : (string[])[options.Hocon], AkkaSettings.TextOf(typeof(ReplicationService), "service.conf")];
        var service = new ReplicationService(DatabaseHost.Create(loggers, hocon));
        try
        {
            await service.OpenAsync(options, cancellationToken);
            var routes = new SyncRoutes(service.Databases, options.Guest) { Heartbeat = options.Heartbeat };
            foreach (var port in options.OtherPorts)
            {
                await service.BindAsync(port, static (context, _) => HttpReplies.ErrorAsync(context, StatusCodes.Status404NotFound, "This port serves only /_ping."), loggers);
            }

            await service.BindAsync(new ServiceOptions.Port("public", options.Public, IsRequired: true), routes.HandleAsync, loggers);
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
        await _host.DisposeAsync();
    }

    [LoggerMessage(LogLevel.Warning, "{Reason} Going on without the {Port} port; choose another with --{Port}.")]
    private static partial void LogPortLeftOut(ILogger logger, string reason, string port);

    private async Task OpenAsync(ServiceOptions options, CancellationToken cancellationToken)
    {
        var starting = _host.StartAsync();
        foreach (var (name, folder) in options.Databases)
        {
            var database = _databases[name] = await _host.OpenAsync(folder, options.DatabaseOptions, cancellationToken);
            await database.Mailbox.StartAsync();
            await Task.WhenAll(options.Collections.Select(collection => database.CreateCollectionAsync(collection, cancellationToken)));
        }

        await starting;
    }

    private async Task BindAsync(ServiceOptions.Port port, PortHandler handler, ILoggerFactory loggers)
    {
        try
        {
            _ports[port.Name] = await HttpPort.StartAsync(port.Address, handler, loggers);
        }
        catch (ReplicationException error) when (!port.IsRequired)
        {
            LogPortLeftOut(loggers.CreateLogger("Replication"), error.Message, port.Name);
        }
    }
}
