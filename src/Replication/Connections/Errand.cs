using Replication.Protocol;

namespace Replication.Connections;

/// <summary>
/// A short connection that only asks, on its caller's own task. It commits nothing and keeps no checkpoint, so it needs no
/// actor. One call may be under way at a time.
/// </summary>
internal sealed class Errand : IAsyncDisposable
{
    private readonly FrameTransport _transport;
    private readonly BlipConnection _blip;
    private readonly CancellationToken _cancellation;
    private readonly PriorityQueue<BlipMessage, long> _requests = new();
    private long _requestBytes;
    private List<int?> _indexes = [];
    private Task _sending = Task.CompletedTask;

    private Errand(FrameTransport transport, TimeProvider clock, CancellationToken cancellation)
    {
        (_transport, _blip, _cancellation) = (transport, new BlipConnection(!transport.IsLocal), cancellation);
        Dialect = transport.Subprotocol == Session.VectorSubprotocol ? new VectorDialect(clock.GetUtcNow) : Dialect.Trees;
    }

    public Dialect Dialect { get; }

    /// <summary>Connects to the target, and opens those of the collections that it has.</summary>
    public static async Task<Errand> OpenAsync(
        ReplicatorConfiguration configuration, ConnectionMemory memory, TimeProvider clock, IReadOnlyList<CollectionName> collections, CancellationToken cancellation)
    {
        using var connecting = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        connecting.CancelAfter(Deadlines.Connect);
        Errand? errand = null;
        try
        {
            errand = new Errand(await configuration.Target.ConnectAsync(configuration, memory, connecting.Token).ConfigureAwait(false), clock, cancellation);
            await errand.GreetAsync(collections).ConfigureAwait(false);
            return errand;
        }
        catch (Exception error)
        {
            await (errand?.DisposeAsync().AsTask() ?? Task.CompletedTask).ConfigureAwait(false);
            cancellation.ThrowIfCancellationRequested();
            throw error is OperationCanceledException ? TimedOut("did not accept the connection", Deadlines.Connect) : ReplicationException.From(error);
        }
    }

    /// <summary>Null if the remote lacks the collection at this place in the list.</summary>
    public CollectionChannel? ChannelOf(int place, CollectionName name) => _indexes[place] is { } index ? new CollectionChannel(0, name, index < 0 ? null : index) : null;

    public void Tell(OutgoingMessage request) => _blip.Tell(request);

    public void Reply(BlipMessage request, OutgoingMessage? reply = null) => _blip.Reply(request, reply);

    public Task<BlipMessage> AskAsync(OutgoingMessage request) => AskAsync(request, static reply => reply, sink: null);

    /// <summary><paramref name="read"/> runs while <paramref name="sink"/>, which has taken the reply's body, is still open.</summary>
    public async Task<T> AskAsync<T>(OutgoingMessage request, Func<BlipMessage, T> read, IBlobWriter? sink)
    {
        var (result, isAnswered) = (default(T)!, false);
        _blip.Ask(request, reply => (result, isAnswered) = (read(reply), true), sink);
        await RunAsync(() => isAnswered).ConfigureAwait(false);
        return result;
    }

    /// <summary>The peer's requests in the order in which they began, since a short one can overtake a long one.</summary>
    public async Task<BlipMessage> NextRequestAsync()
    {
        await RunAsync(() => _requests.TryPeek(out _, out var number) && number < _blip.FirstUnfinishedRequest).ConfigureAwait(false);
        _requestBytes -= _requests.Peek().Size;
        return _requests.Dequeue();
    }

    public async ValueTask DisposeAsync()
    {
        await SendAsync().WaitAsync(Deadlines.Close).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _transport.CloseAsync(Faults.NormalClose, "").ConfigureAwait(false);
        _blip.Dispose();
    }

    private static ReplicationException TimedOut(string what, TimeSpan limit) =>
        new(NetworkError.Timeout, FormattableString.Invariant($"The peer {what} within {limit.TotalSeconds} seconds."));

    private async Task GreetAsync(IReadOnlyList<CollectionName> collections)
    {
        // No checkpoint is ever saved under this id.
        var reply = await AskAsync(Greeting.Request(collections, [.. collections.Select(_ => "rp-none")])).ConfigureAwait(false);
        _indexes = Greeting.IsUnknown(reply)
            ? [.. collections.Select(name => name == CollectionName.Default ? -1 : (int?)null)]
            : [.. Greeting.Copies(reply).Concat(collections.Select(_ => (RemoteCheckpoint?)null)).Select((copy, index) => copy is null ? (int?)null : index)];
    }

    private async Task RunAsync(Func<bool> isDone)
    {
        try
        {
            do
            {
                // A send that fails is not reported: the receive then fails too, and may bring the peer's reason for closing.
                var sending = SendAsync();
                await sending.WaitAsync(Deadlines.Stall, _cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                _cancellation.ThrowIfCancellationRequested();
                if (!sending.IsCompleted)
                {
                    throw new TimeoutException();
                }

                if (!isDone())
                {
                    (await _transport.ReceiveAsync().WaitAsync(Deadlines.Stall, _cancellation).ConfigureAwait(false)).ForEach(Receive);
                }
            }
            while (!isDone());
        }
        catch (TimeoutException)
        {
            throw TimedOut("sent nothing that it owed", Deadlines.Stall);
        }
    }

    private Task SendAsync() => _sending.IsCompleted ? _sending = SendAllAsync() : _sending;

    private async Task SendAllAsync()
    {
        while (_blip.Outbox.HasFrames)
        {
            var batch = new FrameBatch();
            _blip.Outbox.Fill(batch);
            await _transport.SendAsync(batch).ConfigureAwait(false);
        }
    }

    private void Receive(byte[] frame)
    {
        if (_blip.Receive(frame) is { } request)
        {
            _requests.Enqueue(request, request.Number);
            _requestBytes += _requestBytes < Tuning.ParkedBytes ? request.Size : throw Faults.Protocol("The peer goes on asking without waiting for answers.");
        }
    }
}
