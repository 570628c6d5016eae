using System.Net.Sockets;
using System.Net.WebSockets;
using Replication.Protocol;

namespace Replication.Connections;

/// <summary>Carries frames as WebSocket messages over any stream. One receive and one send may be under way at a time.</summary>
internal sealed class FrameTransport : IDisposable
{
    private const int BatchBytes = 128 * 1024;
    private const int UsualFrameBytes = 20 * 1024;
    private const int CloseReasonBytes = 123;

    private readonly BatchingStream _stream;
    private readonly WebSocket _socket;
    private readonly TaskCompletionSource _disposed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly byte[] _buffer = new byte[UsualFrameBytes];

    /// <summary>Whether the stream is a socket of our own, whose calls nothing but a missed heartbeat or disposal cancels.</summary>
    private readonly bool _isDialled;
    private Task<byte[]>? _nextFrame;
    private Task _receiving = Task.CompletedTask;
    private Task _sending = Task.CompletedTask;

    /// <param name="stream">The connection, after the upgrade. The transport owns it.</param>
    /// <param name="isServer">Whether this side accepted it.</param>
    /// <param name="heartbeat">The silence after which to ping; null within a process, where no link can die or be slow.</param>
    public FrameTransport(Stream stream, bool isServer, TimeSpan? heartbeat)
    {
        IsLocal = heartbeat is null;
        _isDialled = !IsLocal && !isServer;
        _stream = new BatchingStream(stream);
        _socket = WebSocket.CreateFromStream(_stream, new WebSocketCreationOptions
        {
            IsServer = isServer,
            KeepAliveInterval = heartbeat ?? Timeout.InfiniteTimeSpan,
            KeepAliveTimeout = heartbeat < Deadlines.Pong ? heartbeat.Value : Deadlines.Pong,
        });
    }

    public bool IsLocal { get; }

    /// <summary>The one that the upgrade chose.</summary>
    public string Subprotocol { get; init; } = Session.Subprotocol;

    /// <summary>Whether both sides said goodbye, so that nothing is left waiting on the stream.</summary>
    public bool ClosedCleanly { get; private set; }

    public Task Disposed => _disposed.Task;

    /// <summary>Waits for a frame, and gives it with all that have arrived behind it.</summary>
    /// <exception cref="ReplicationException">The connection has ended, and all its frames have been given.</exception>
    public Task<List<byte[]>> ReceiveAsync()
    {
        var receiving = ReceiveBatchAsync();
        _receiving = receiving;
        return receiving;
    }

    /// <summary>Sends the frames, and disposes them.</summary>
    public Task SendAsync(FrameBatch frames) => _sending = SendBatchAsync(frames);

    /// <summary>Tells the peer why the connection ends, waits a short while for it to agree, and disposes the transport. Never fails.</summary>
    public async Task CloseAsync(int code, string reason)
    {
        using var deadline = new CancellationTokenSource(Deadlines.Close);
        try
        {
            await _sending.WaitAsync(deadline.Token).ConfigureAwait(false);

            // A peer that closed first gets its own code back. Any other would tell it that its run had failed.
            var (status, text) = _socket.CloseStatus is { } theirs ? (theirs, null) : ((WebSocketCloseStatus)code, Shorten(reason));
            await _socket.CloseOutputAsync(status, text, deadline.Token).ConfigureAwait(false);

            // Closing a socket with unread input resets it, and the peer might then never see the reason.
            // So the reading goes on past messages that are refused, until the peer's own close.
            for (var reading = _receiving; _socket.State == WebSocketState.CloseSent; reading = ReceiveBatchAsync())
            {
                await reading.WaitAsync(deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                deadline.Token.ThrowIfCancellationRequested();
            }
        }
        catch (Exception error) when (error is ReplicationException || IsLinkError(error))
        {
            // There is nothing more to do about a link that is gone, or a peer that does not answer.
        }
        finally
        {
            ClosedCleanly = _socket.State == WebSocketState.Closed;
            Dispose();
        }
    }

    public void Dispose()
    {
        _socket.Dispose();
        _disposed.TrySetResult();
    }

    private static bool IsLinkError(Exception error) =>
        error is WebSocketException or IOException or SocketException or OperationCanceledException or InvalidOperationException;

    private static string Shorten(string reason)
    {
        var bytes = 0;
        return string.Concat(reason.EnumerateRunes().TakeWhile(rune => (bytes += rune.Utf8SequenceLength) <= CloseReasonBytes));
    }

    /// <summary>A socket that misses a pong aborts itself. That cancels the call under way, and is the cause given to later ones.</summary>
    private ReplicationException Lost(Exception error) =>
        _isDialled && !Disposed.IsCompleted && error is OperationCanceledException or { InnerException: WebSocketException { WebSocketErrorCode: WebSocketError.Faulted } }
            ? new(NetworkError.Timeout, "The connection was lost: the peer did not answer a heartbeat in time.", error)
            : new(ErrorDomain.WebSocket, 1006, $"The connection was lost: {error.GetBaseException().Message}", error);

    private async Task<List<byte[]>> ReceiveBatchAsync()
    {
        (var first, _nextFrame) = (_nextFrame ?? ReadFrameAsync().AsTask(), null);
        List<byte[]> frames = [await first.ConfigureAwait(false)];
        for (var bytes = frames[0].Length; bytes < BatchBytes; bytes += frames[^1].Length + 64)
        {
            var next = ReadFrameAsync();
            if (!next.IsCompletedSuccessfully)
            {
                _nextFrame = next.AsTask();
                break;
            }

            frames.Add(await next.ConfigureAwait(false));
        }

        return frames;
    }

    private async ValueTask<byte[]> ReadFrameAsync()
    {
        var (buffer, length) = (_buffer, 0);
        try
        {
            while (true)
            {
                var part = await _socket.ReceiveAsync(buffer.AsMemory(length), CancellationToken.None).ConfigureAwait(false);
                length += part.MessageType == WebSocketMessageType.Binary ? part.Count : throw Ending(part.MessageType);
                if (part.EndOfMessage)
                {
                    return buffer.AsSpan(0, length).ToArray();
                }

                if (length == buffer.Length)
                {
                    Array.Resize(ref buffer, length < Limits.FrameBytes
                        ? Math.Min(length * 2, Limits.FrameBytes)
                        : throw new ReplicationException(ErrorDomain.WebSocket, 1009, $"A WebSocket message is larger than the limit of {Limits.FrameBytes} bytes."));
                }
            }
        }
        catch (Exception error) when (IsLinkError(error))
        {
            throw Lost(error);
        }
    }

    private ReplicationException Ending(WebSocketMessageType type)
    {
        if (type == WebSocketMessageType.Text)
        {
            return new ReplicationException(ErrorDomain.WebSocket, 1003, "Malformed BLIP frame: it came as a text message, and must be binary.");
        }

        var code = _socket.CloseStatus is null or WebSocketCloseStatus.Empty ? Faults.NormalClose : (int)_socket.CloseStatus;
        var reason = string.IsNullOrEmpty(_socket.CloseStatusDescription) ? "." : $": {Quoting.Plain(_socket.CloseStatusDescription)}";
        return new ReplicationException(ErrorDomain.WebSocket, code, FormattableString.Invariant($"The peer closed the connection ({code}){reason}"));
    }

    private async Task SendBatchAsync(FrameBatch frames)
    {
        try
        {
            for (var i = 0; i < frames.Count; i++)
            {
                _stream.IsHolding = i < frames.Count - 1;
                await _socket.SendAsync(frames[i], WebSocketMessageType.Binary, endOfMessage: true, CancellationToken.None).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (IsLinkError(error))
        {
            throw Lost(error);
        }
        finally
        {
            _stream.IsHolding = false;
            frames.Dispose();
        }
    }
}
