using System.Net;
using System.Net.Sockets;
using Npgsql;

namespace Replication.Clustering.Tests;

/// <summary>Passes connections on to the tests' PostgreSQL, or while it is raised cuts them.</summary>
internal sealed class Drawbridge : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private volatile CancellationTokenSource _raised = new();

    public Drawbridge(string server)
    {
        var settings = new NpgsqlConnectionStringBuilder(server);
        _listener.Start();
        _ = AcceptAsync(settings.Host!, settings.Port);
        (settings.Host, settings.Port) = ("127.0.0.1", ((IPEndPoint)_listener.LocalEndpoint).Port);
        ConnectionString = settings.ConnectionString;
    }

    public string ConnectionString { get; }

    public void Raise() => _raised.Cancel();

    public void Lower() => _raised = new CancellationTokenSource();

    public void Dispose()
    {
        _listener.Dispose();
        Raise();
    }

    private static async Task RelayAsync(TcpClient accepted, string host, int port, CancellationToken raised)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = client.NoDelay = true };
        await server.ConnectAsync(host, port, raised);
        await Task.WhenAny(client.GetStream().CopyToAsync(server.GetStream(), raised), server.GetStream().CopyToAsync(client.GetStream(), raised));
    }

    private async Task AcceptAsync(string host, int port)
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(), host, port, _raised.Token);
        }
    }
}
