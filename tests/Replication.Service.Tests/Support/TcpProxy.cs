using System.Net;
using System.Net.Sockets;

namespace Replication.Service.Tests;

/// <summary>A network between a replicator and a server, which a test can cut, silence, or point elsewhere.</summary>
internal sealed class TcpProxy : IAsyncDisposable
{
    private readonly LoopbackListener _listener;
    private readonly Recording<Link> _links = [];
    private volatile IPEndPoint? _target;
    private long _bytesUntilCut = long.MaxValue;

    public TcpProxy(IPEndPoint target) => (_target, _listener) = (target, new LoopbackListener(RelayAsync));

    [Flags]
    public enum Direction
    {
        None = 0,
        ToServer = 1,
        ToClient = 2,
        Both = ToServer | ToClient,
    }

    public IPEndPoint Address => _listener.Address;

    /// <summary>Where new connections go. With null they are closed at once.</summary>
    public IPEndPoint? Target
    {
        get => _target;
        set => _target = value;
    }

    /// <summary>The direction of each piece of traffic that was thrown away.</summary>
    public Recording<Direction> Discarded { get; } = [];

    /// <summary>Closes the connections that are open now.</summary>
    public void Cut() => _links.ToList().ForEach(link => link.Cut.TrySetResult());

    /// <summary>Closes the connection that carries the last of this many more bytes.</summary>
    public void CutAfter(long bytes) => Interlocked.Exchange(ref _bytesUntilCut, bytes);

    /// <summary>The connections that are open now discard traffic from here on, and neither end hears of the other closing.</summary>
    public void Silence(Direction direction) => _links.ToList().ForEach(link => link.Silenced = direction);

    public ValueTask DisposeAsync() => _listener.DisposeAsync();

    private async Task RelayAsync(NetworkStream client, CancellationToken stopping)
    {
        var link = new Link();
        _links.Add(link);
        if (Target is not { } target)
        {
            return;
        }

        using var server = new TcpClient { NoDelay = true };
        await server.ConnectAsync(target, stopping);
        var copying = Task.WhenAny(CopyAsync(client, server.GetStream(), link, Direction.ToServer), CopyAsync(server.GetStream(), client, link, Direction.ToClient));
        await Task.WhenAny(copying, link.Cut.Task).WaitAsync(stopping);
        await (link.Silenced == Direction.None ? Task.CompletedTask : link.Cut.Task.WaitAsync(stopping));
    }

    private async Task CopyAsync(NetworkStream from, NetworkStream to, Link link, Direction direction)
    {
        var buffer = new byte[4096];
        while (await from.ReadAsync(buffer) is > 0 and var read)
        {
            if (Interlocked.Add(ref _bytesUntilCut, -read) <= 0)
            {
                CutAfter(long.MaxValue);
                return;
            }

            if (link.Silenced.HasFlag(direction))
            {
                Discarded.Add(direction);
            }
            else
            {
                await to.WriteAsync(buffer.AsMemory(0, read));
            }
        }
    }

    private sealed class Link
    {
        public TaskCompletionSource Cut { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Direction Silenced { get; set; }
    }
}
