using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Threading.Channels;

namespace Replication.Service.Tests;

/// <summary>One end of a BLIP connection that says only what it is told to.</summary>
internal sealed class ScriptedPeer : IAsyncDisposable
{
    private readonly WebSocket _socket;
    private readonly BlipConnection _blip = new(compress: true);
    private readonly Channel<BlipMessage> _requests = Channel.CreateUnbounded<BlipMessage>();
    private readonly Channel<bool> _wake = Channel.CreateBounded<bool>(1);
    private readonly ConcurrentQueue<long> _replies = new();
    private readonly Task<(int Code, string Reason)> _reading;
    private readonly Task _writing;
    private volatile TaskCompletionSource? _pause;

    public ScriptedPeer(WebSocket socket)
    {
        _socket = socket;
        (_reading, _writing) = (Task.Run(ReadAsync), Task.Run(WriteAsync));
    }

    public bool WithholdsAcks { get; set; }

    /// <summary>The other side's requests that nothing has taken yet. It ends with the connection.</summary>
    public ChannelReader<BlipMessage> Requests => _requests.Reader;

    /// <summary>The numbers of the requests that have been answered, whether or not they asked for that.</summary>
    public IEnumerable<long> AnsweredRequests => _replies;

    /// <summary>What the other side closed with; 1006 if it just went away.</summary>
    public Task<(int Code, string Reason)> Closed => _reading.WaitAsync(Patience);

    public static async Task<ScriptedPeer> ConnectAsync(Uri database, string subprotocol = "BLIP_3+CBMobile_3")
    {
        var socket = new ClientWebSocket { Options = { Proxy = null, KeepAliveInterval = TimeSpan.Zero } };
        socket.Options.AddSubProtocol(subprotocol);
        await socket.ConnectAsync(new Uri($"{database}/_blipsync"), CancellationToken.None).WaitAsync(Patience);
        return new ScriptedPeer(socket);
    }

    public Task<BlipMessage> AskAsync(string line, string body = "") => AskAsync(Request(line, body));

    public async Task<BlipMessage> AskAsync(OutgoingMessage request)
    {
        var reply = new TaskCompletionSource<BlipMessage>(TaskCreationOptions.RunContinuationsAsynchronously);
        Send(blip => blip.Ask(request, reply.SetResult));
        await Task.WhenAny(reply.Task, _reading).WaitAsync(Patience);
        return reply.Task.IsCompleted ? await reply.Task : throw new WebSocketException($"The connection ended with {await _reading}.");
    }

    public async Task<string> OutcomeOfAsync(string line, string body = "") => (await AskAsync(line, body)).Outcome();

    public void Tell(string line, string body = "") => Send(blip => blip.Tell(Request(line, body)));

    public void Reply(BlipMessage request, string body = "", string properties = "") => Send(blip => blip.Reply(request, Message(properties, body)));

    public void Reply(BlipMessage request, byte[] body) => Send(blip => blip.Reply(request, new OutgoingMessage().WithBody(body)));

    public void Refuse(BlipMessage request, int code, string reason = "scripted refusal", string domain = "HTTP") => Send(blip => blip.Refuse(request, domain, code, reason));

    public async Task<BlipMessage> ExpectAsync(string profile)
    {
        var request = await Requests.ReadAsync().AsTask().WaitAsync(Patience);
        Assert.Equal(profile, request.Profile());
        return request;
    }

    /// <summary>Whether the other side has nothing more to ask. Each round trip gives it at least one more turn in which to.</summary>
    public async Task<bool> IsLeftAloneAsync()
    {
        for (var i = 0; i < 3; i++)
        {
            await AskAsync("PING");
        }

        return !Requests.TryPeek(out _);
    }

    /// <summary>Waits until the other side has read the whole of every message so far.</summary>
    public async Task WaitUntilSentAsync()
    {
        for (var isSent = false; !isSent;)
        {
            Send(blip => isSent = blip.Outbox.IsEmpty);
            await AskAsync("PING");
        }
    }

    public Task SendRawAsync(byte[] frame, WebSocketMessageType type = WebSocketMessageType.Binary) => _socket.SendAsync(frame, type, true, CancellationToken.None);

    public Task CloseAsync(int code, string reason = "") => _socket.CloseOutputAsync((WebSocketCloseStatus)code, reason, CancellationToken.None);

    public void StopReading() => _pause = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);

    public void ReadOn() => _pause?.TrySetResult();

    public async ValueTask DisposeAsync()
    {
        _socket.Abort();
        ReadOn();
        _wake.Writer.TryComplete();
        await Task.WhenAll(_reading, _writing).WaitAsync(Patience);
        _socket.Dispose();
        lock (_blip)
        {
            _blip.Dispose();
        }
    }

    /// <summary>Whether an exception only says that a connection has ended.</summary>
    public static bool IsLinkError(Exception error) =>
        error is WebSocketException or IOException or System.Net.Sockets.SocketException or OperationCanceledException or ObjectDisposedException;

    private static (long Number, FrameBits Type) HeaderOf(ReadOnlySpan<byte> frame) =>
        (Varint.Read(ref frame, "number"), (FrameBits)Varint.Read(ref frame, "flags") & FrameBits.TypeMask);

    private void Send(Action<BlipConnection> action)
    {
        lock (_blip)
        {
            action(_blip);
        }

        _wake.Writer.TryWrite(true);
    }

    private async Task<(int, string)> ReadAsync()
    {
        // Sync Gateway takes no larger message than this.
        var buffer = new byte[32 * 1024];
        try
        {
            for (var length = 0; ;)
            {
                await (_pause?.Task ?? Task.CompletedTask);
                var part = await _socket.ReceiveAsync(buffer.AsMemory(length), CancellationToken.None);
                if (part.MessageType == WebSocketMessageType.Close)
                {
                    var (code, reason) = ((int)_socket.CloseStatus!, _socket.CloseStatusDescription ?? "");
                    await (_socket.State == WebSocketState.CloseReceived ? CloseAsync(code) : Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                    return (code, reason);
                }

                Assert.InRange(length += part.Count, 0, buffer.Length - 1);
                if (part.EndOfMessage)
                {
                    Receive(buffer[..length]);
                    length = 0;
                }
            }
        }
        catch (Exception error) when (IsLinkError(error))
        {
            return (1006, error.Message);
        }
        finally
        {
            _requests.Writer.TryComplete();
        }
    }

    private void Receive(byte[] frame)
    {
        if (HeaderOf(frame) is (var number, FrameBits.Reply or FrameBits.Error))
        {
            _replies.Enqueue(number);
        }

        Send(blip => _ = blip.Receive(frame) is { } request && _requests.Writer.TryWrite(request));
    }

    private async Task WriteAsync()
    {
        try
        {
            await foreach (var _ in _wake.Reader.ReadAllAsync())
            {
                while (await WriteBatchAsync())
                {
                }
            }
        }
        catch (Exception error) when (IsLinkError(error))
        {
            // The reading side tells how the connection ended.
        }
    }

    private async Task<bool> WriteBatchAsync()
    {
        using var batch = new FrameBatch();
        lock (_blip)
        {
            _blip.Outbox.Fill(batch);
        }

        for (var i = 0; i < batch.Count; i++)
        {
            if (!WithholdsAcks || HeaderOf(batch[i].Span).Type < FrameBits.AckRequest)
            {
                await _socket.SendAsync(batch[i], WebSocketMessageType.Binary, endOfMessage: true, CancellationToken.None);
            }
        }

        return batch.Count > 0;
    }
}
