using System.Net;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Listener;

namespace Replication.Tests.Support;

public enum Transport
{
    InProcess,
    Url,
    Vectors,
}

/// <summary>Gives each test a host, a temporary folder and, if it asks, a port.</summary>
public abstract class DatabaseTest : IAsyncLifetime
{
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("replication-test-");
    private readonly List<HttpPort> _ports = [];

    internal DatabaseHost Host { get; } = DatabaseHost.Create();

    internal TestStore TestStore { get; } = new();

    public virtual Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await Task.WhenAll(_ports.Select(port => port.DisposeAsync().AsTask())).WaitAsync(Deadline);
        await Host.DisposeAsync().AsTask().WaitAsync(Deadline);
        TestStore.Dispose();
        _root.Delete(recursive: true);
    }

    internal string PathOf(string name) => Path.Combine(_root.FullName, name);

    internal async Task<Node> OpenAsync(string name = "client", Transport transport = Transport.InProcess)
    {
        var node = new Node(Host, PathOf(name)) { SpeaksVectors = transport == Transport.Vectors };
        await node.OpenAsync();
        node.Url = transport != Transport.InProcess ? await ServeAsync(() => node) : null;
        return node;
    }

    internal async Task<(Node Client, Node Server)> OpenPairAsync(Transport transport = Transport.Url) => (await OpenAsync(), await OpenAsync("server", transport));

    /// <summary>Copies a database as plain files, and opens the copy.</summary>
    internal async Task<Node> CopyAsync(Node original, string name)
    {
        await original.ReopenAsync(() => Node.CopyFiles(original.Folder, PathOf(name)));
        return await OpenAsync(name);
    }

    /// <summary>Serves whichever database is open at each request. The port stays bound meanwhile, so no other test can take it.</summary>
    /// <param name="current">The database.</param>
    /// <param name="cut">Gives each connection a token that resets it.</param>
    internal async Task<Uri> ServeAsync(Func<Node> current, Func<CancellationToken>? cut = null)
    {
        var port = await HttpPort.StartAsync(new IPEndPoint(IPAddress.Loopback, 0), HandleAsync, NullLoggerFactory.Instance);
        _ports.Add(port);
        return new Uri($"ws://{port.Address}/db");

        async Task HandleAsync(HttpContext context, CancellationToken stopping)
        {
            await using var cutting = (cut?.Invoke() ?? CancellationToken.None).Register(context.Abort);
            await new SyncRoutes(new Dictionary<string, Database> { ["db"] = current().Database }).HandleAsync(context, stopping);
        }
    }
}
