using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Threading.Channels;

namespace Replication.Listener;

/// <summary>Runs an agent on the real network and the real clock, until it is disposed.</summary>
internal sealed class MulticastLoop : IAsyncDisposable
{
    private const int WaitingPackets = 64;

    /// <summary>Not every system tells of a change of network, so they are looked at this often.</summary>
    private static readonly TimeSpan LinkInterval = TimeSpan.FromSeconds(3);

    private readonly MulticastSockets _sockets = new();
    private readonly Channel<Packet?> _inbox = Channel.CreateBounded<Packet?>(WaitingPackets);
    private readonly CancellationTokenSource _stopping = new();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly MulticastAgent _agent;
    private readonly Func<NetworkInterface, IPAddress, bool> _counts;
    private readonly Action _afterTurn;
    private List<Link>? _links;
    private TimeSpan _nextLook;

    /// <param name="agent">Is locked during each turn.</param>
    /// <param name="counts">Whether an address of this machine's is one to work on.</param>
    /// <param name="afterTurn">Reads the agent.</param>
    /// <exception cref="ReplicationException">The port cannot be had.</exception>
    public MulticastLoop(MulticastAgent agent, Func<NetworkInterface, IPAddress, bool> counts, Action afterTurn)
    {
        (_agent, _counts, _afterTurn) = (agent, counts, afterTurn);
        Running = Task.Run(RunAsync);
    }

    /// <summary>Ends when it is disposed, or with a fault.</summary>
    public Task Running { get; }

    /// <summary>Changes the agent between two turns.</summary>
    public void Change(Action change)
    {
        lock (_agent)
        {
            change();
        }

        // A full inbox means that a turn is coming anyway.
        _inbox.Writer.TryWrite(null);
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _sockets.Dispose();
        _stopping.Dispose();
    }

    private async Task RunAsync()
    {
        var receiving = _sockets.ReceiveAsync(_inbox.Writer, _stopping.Token);
        while (!_stopping.IsCancellationRequested)
        {
            using var due = CancellationTokenSource.CreateLinkedTokenSource(_stopping.Token);
            due.CancelAfter(Turn());
            await ((Task)_inbox.Reader.WaitToReadAsync(due.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        lock (_agent)
        {
            _agent.Leave();
            Flush();
        }

        await receiving.ConfigureAwait(false);
    }

    /// <summary>Gives the time until the next.</summary>
    private TimeSpan Turn()
    {
        var now = _clock.Elapsed;
        var links = now < _nextLook ? _links : FindLinks(now);
        lock (_agent)
        {
            if (links is not null && (_links is null || !links.SequenceEqual(_links)))
            {
                _agent.OnLinks(_links = links, now);
            }

            for (var i = 0; i < WaitingPackets && _inbox.Reader.TryRead(out var packet); i++)
            {
                if (packet is not null && _links?.Exists(link => link.Index == packet.Link) == true)
                {
                    _agent.Receive(packet, now);
                }
            }

            var next = _agent.Advance(now);
            Flush();
            _afterTurn();
            return TimeSpan.FromMilliseconds(Math.Max(0, ((next < _nextLook ? next : _nextLook) - now).TotalMilliseconds) + 1);
        }
    }

    private List<Link>? FindLinks(TimeSpan now)
    {
        _nextLook = now + LinkInterval;
        try
        {
            var links = MulticastSockets.FindLinks(_counts);
            links.ForEach(_sockets.Join);
            return links;
        }
        catch (NetworkInformationException)
        {
            // An interface went while it was being read. The next look will do.
            return _links;
        }
    }

    private void Flush()
    {
        while (_agent.Outbox.TryDequeue(out var packet))
        {
            _sockets.Send(packet);
        }
    }
}
