using System.Net;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Service;

namespace Replication.Clustering.Tests;

/// <summary>A schema of its own for each test, and whatever nodes the test starts on it.</summary>
public abstract class NodesTest : IAsyncLifetime
{
    private readonly List<Node> _nodes = [];

    private protected TestPostgres Postgres { get; } = new();

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask()));
        Postgres.Dispose();
    }

    /// <summary>Starts a node in this process.</summary>
    private protected async Task<LocalNode> StartAsync(Func<ServiceOptions, ServiceOptions>? adjust = null, ILoggerFactory? loggers = null)
    {
        var any = new IPEndPoint(IPAddress.Loopback, 0);
        var options = new ServiceOptions(new Dictionary<string, string>(), any)
        {
            Postgres = Postgres.ConnectionString,
            AdministratorPassword = Node.Password,
            OtherPorts = [new ServiceOptions.Port("admin", any, IsRequired: true)],
        };
        return Own(new LocalNode(await ReplicationService.StartAsync(adjust?.Invoke(options) ?? options, loggers ?? NullLoggerFactory.Instance, CancellationToken.None)));
    }

    private protected T Own<T>(T node)
        where T : Node
    {
        lock (_nodes)
        {
            _nodes.Add(node);
            return node;
        }
    }
}

internal sealed class LocalNode(ReplicationService service) : Node
{
    private readonly Lazy<Task> _stopping = new(() => service.DisposeAsync().AsTask());

    public ReplicationService Service => service;

    public DatabaseRegistry Registry => service.Registry!;

    public override string Name => Registry.Jobs.NodeName;

    public override string Public { get; } = $"{service.PublicAddress}";

    public override string Admin { get; } = $"{service.AdminAddress}";

    public override ValueTask DisposeAsync() => new(_stopping.Value);
}
