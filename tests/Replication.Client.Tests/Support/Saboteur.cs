using System.Net;
using System.Net.Sockets;

namespace Replication.Client.Tests;

/// <summary>Stands between a client and its server, and can lose what the server answers.</summary>
internal sealed class Saboteur : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private int _cuts;

    public Saboteur(IPEndPoint server)
    {
        _listener.Start();
        _ = AcceptAsync(server);
    }

    public string Url => $"http://{_listener.LocalEndpoint}";

    /// <summary>Whether replies vanish while their connections stay open.</summary>
    public bool Swallows { get; set; }

    /// <summary>The bytes of a connection's replies that pass before a cut.</summary>
    public int Passes { get; set; }

    public TaskCompletionSource Swallowed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Closes the connection in place of the next reply.</summary>
    public void CutNextReply() => Volatile.Write(ref _cuts, 1);

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync(IPEndPoint server)
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(), server);
        }
    }

    private async Task RelayAsync(TcpClient accepted, IPEndPoint address)
    {
        using var client = accepted;
        using var server = new TcpClient();
        await server.ConnectAsync(address);
        await Task.WhenAny(client.GetStream().CopyToAsync(server.GetStream()), AnswerAsync(server.GetStream(), client.GetStream()));
    }

    private async Task AnswerAsync(NetworkStream from, NetworkStream to)
    {
        var (buffer, passed) = (new byte[4096], 0);
        while (await from.ReadAsync(buffer) is > 0 and var read && (passed < Passes || Interlocked.Exchange(ref _cuts, 0) == 0))
        {
            passed += read;
            _ = Swallows && Swallowed.TrySetResult();
            await to.WriteAsync(buffer.AsMemory(0, Swallows ? 0 : read));
        }
    }
}
