using System.Net;
using System.Net.Sockets;

namespace Replication.Testing;

/// <summary>Passes connections on to a server, and counts their bytes in both directions.</summary>
internal sealed class CountingRelay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private long _bytes;

    public CountingRelay(Uri server)
    {
        _listener.Start();
        _ = AcceptAsync(server.Port);
        Url = new Uri($"ws://{_listener.LocalEndpoint}{server.AbsolutePath}");
    }

    public Uri Url { get; }

    public async Task<long> CountAsync(Func<Task> work)
    {
        var before = Interlocked.Read(ref _bytes);
        await work();
        return Interlocked.Read(ref _bytes) - before;
    }

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync(int port)
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(), port);
        }
    }

    private async Task RelayAsync(TcpClient accepted, int port)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = client.NoDelay = true };
        await server.ConnectAsync(IPAddress.Loopback, port);
        await Task.WhenAny(CopyAsync(client.GetStream(), server.GetStream()), CopyAsync(server.GetStream(), client.GetStream()));
    }

    private async Task CopyAsync(NetworkStream from, NetworkStream to)
    {
        var buffer = new byte[64 * 1024];
        while (await from.ReadAsync(buffer) is > 0 and var read)
        {
            Interlocked.Add(ref _bytes, read);
            await to.WriteAsync(buffer.AsMemory(0, read));
        }
    }
}
