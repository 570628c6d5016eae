using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Replication.Clustering.Tests;

/// <summary>Passes connections from one network's loopback to another's. While it is silent all bytes wait, as they do in a partition.</summary>
internal sealed class Relay : IDisposable
{
    private readonly CancellationTokenSource _ending = new();
    private readonly ConcurrentQueue<int> _sources = new();
    private readonly Socket _listener;
    private volatile TaskCompletionSource _open = new();

    /// <param name="from">Where it listens.</param>
    /// <param name="to">Where it connects.</param>
    /// <param name="target">Is asked for each connection's address.</param>
    /// <param name="port">The one to listen on, or any.</param>
    public Relay(Network from, Network to, Func<string> target, int port = 0)
    {
        Resume();
        _listener = from.NewSocket();
        _listener.Bind(new IPEndPoint(IPAddress.Loopback, port));
        _listener.Listen();
        Address = $"{_listener.LocalEndPoint}";
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = PassAsync(await _listener.AcceptAsync(_ending.Token), to, target);
            }
        });
    }

    public string Address { get; }

    /// <summary>The ports from which the target has seen it connect.</summary>
    public IEnumerable<int> Sources => _sources;

    public void Silence() => _open = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Resume() => _open.TrySetResult();

    public void Dispose()
    {
        _ending.Cancel();
        _listener.Dispose();
    }

    private async Task PassAsync(Socket accepted, Network to, Func<string> target)
    {
        using var client = accepted;
        using var server = to.NewSocket();
        client.NoDelay = true;
        await _open.Task.WaitAsync(_ending.Token);
        await server.ConnectAsync(IPEndPoint.Parse(target()), _ending.Token);
        _sources.Enqueue(((IPEndPoint)server.LocalEndPoint!).Port);
        await Task.WhenAny(CopyAsync(client, server), CopyAsync(server, client));
        await _open.Task.WaitAsync(_ending.Token);
    }

    private async Task CopyAsync(Socket from, Socket to)
    {
        var buffer = new byte[64 * 1024];
        await using var output = new NetworkStream(to);
        while (await from.ReceiveAsync(buffer, _ending.Token) is > 0 and var read)
        {
            await _open.Task.WaitAsync(_ending.Token);
            await output.WriteAsync(buffer.AsMemory(0, read), _ending.Token);
        }
    }
}
