using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Replication.Benchmark;

/// <summary>A far link on loopback: bytes pass at a limited rate, and arrive half a round trip later. It loses nothing, and has no slow start.</summary>
internal sealed class DelayingRelay : IDisposable
{
    /// <summary>Reads that may be on their way in one direction: far more than any round trip holds, so it bounds only memory.</summary>
    private const int Chunks = 4096;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly TimeSpan _roundTrip;
    private readonly double _bytesPerSecond;
    private long _up;
    private long _down;

    public DelayingRelay(Uri server, TimeSpan roundTrip, double bytesPerSecond)
    {
        (_roundTrip, _bytesPerSecond) = (roundTrip, bytesPerSecond);
        _listener.Start();
        Url = $"ws://{_listener.LocalEndpoint}{server.AbsolutePath}";
        _ = AcceptAsync(server.Port);
    }

    public string Url { get; }

    /// <summary>The bytes that have crossed in the busier direction.</summary>
    public long Bytes => Math.Max(Interlocked.Read(ref _up), Interlocked.Read(ref _down));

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

        // TCP's own handshake.
        await Task.Delay(_roundTrip);
        await server.ConnectAsync(IPAddress.Loopback, port);
        await Task.WhenAll(
            CarryAsync(client.Client, server.Client, bytes => Interlocked.Add(ref _up, bytes)),
            CarryAsync(server.Client, client.Client, bytes => Interlocked.Add(ref _down, bytes)));
    }

    private async Task CarryAsync(Socket from, Socket to, Action<int> count)
    {
        var line = Channel.CreateBounded<(TimeSpan Due, byte[] Bytes)>(Chunks);
        var delivering = DeliverAsync(line, to);
        var (buffer, free) = (new byte[64 * 1024], TimeSpan.Zero);
        try
        {
            while (await from.ReceiveAsync(buffer) is > 0 and var read)
            {
                count(read);
                free = (free > _clock.Elapsed ? free : _clock.Elapsed) + TimeSpan.FromSeconds(read / _bytesPerSecond);
                await line.Writer.WriteAsync((free + (_roundTrip / 2), buffer[..read]));

                // A router's queue is short, and a sender feels the limit.
                await UntilAsync(free - TimeSpan.FromMilliseconds(20));
            }
        }
        finally
        {
            line.Writer.TryComplete();
            await delivering;
        }
    }

    private async Task DeliverAsync(Channel<(TimeSpan Due, byte[] Bytes)> line, Socket to)
    {
        try
        {
            await foreach (var (due, bytes) in line.Reader.ReadAllAsync())
            {
                await UntilAsync(due);
                await to.SendAsync(bytes);
            }

            to.Shutdown(SocketShutdown.Send);
        }
        finally
        {
            line.Writer.TryComplete();
        }
    }

    private Task UntilAsync(TimeSpan due) => (due - _clock.Elapsed).TotalMilliseconds is > 0 and var wait ? Task.Delay((int)Math.Ceiling(wait)) : Task.CompletedTask;
}
