using System.Text;

namespace Replication.Protocol;

/// <summary>Requests and replies over frames, in both directions. It does no I/O: frames are handed in and taken out.</summary>
internal sealed class BlipConnection : IDisposable
{
    private readonly Dictionary<long, (Action<BlipMessage> OnReply, IBlobWriter? Sink)> _asked = [];
    private readonly FrameReader _reader;
    private long _lastRequest;

    public BlipConnection(bool compress)
    {
        Outbox = new FrameWriter(compress);
        _reader = new FrameReader(Outbox, number => _asked.GetValueOrDefault(number).Sink);
    }

    public FrameWriter Outbox { get; }

    public bool AwaitsReplies => _asked.Count > 0;

    /// <inheritdoc cref="FrameReader.FirstUnfinishedRequest"/>
    public long FirstUnfinishedRequest => _reader.FirstUnfinishedRequest;

    /// <summary>The number of the last request that was made from this side.</summary>
    public long LastRequest => _lastRequest;

    public bool IsAwaited(long request) => _asked.ContainsKey(request);

    /// <summary>Sends a request that wants no reply.</summary>
    public void Tell(OutgoingMessage request) => Outbox.Enqueue(++_lastRequest, FrameBits.NoReply, request);

    /// <param name="request">What to send.</param>
    /// <param name="onReply">Gets the reply or the error reply.</param>
    /// <param name="sink">Takes the reply's body as it arrives. It is disposed after <paramref name="onReply"/>, or with the connection.</param>
    public void Ask(OutgoingMessage request, Action<BlipMessage> onReply, IBlobWriter? sink = null)
    {
        _asked.Add(++_lastRequest, (onReply, sink));
        Outbox.Enqueue(_lastRequest, FrameBits.Request, request);
    }

    /// <summary>Does nothing for a request that wants no reply, since Couchbase Lite would close the connection.</summary>
    public void Reply(BlipMessage request, OutgoingMessage? reply = null)
    {
        if (request.WantsReply)
        {
            Outbox.Enqueue(request.Number, FrameBits.Reply, reply ?? OutgoingMessage.Empty);
        }
    }

    public void Refuse(BlipMessage request, ReplicationException error) => Refuse(request, "HTTP", Faults.StatusOf(error), error.Message);

    public void Refuse(BlipMessage request, string domain, int code, string reason)
    {
        if (request.WantsReply)
        {
            var reply = new OutgoingMessage().With("Error-Domain"u8, domain).With("Error-Code"u8, code).WithBody(Encoding.UTF8.GetBytes(reason));
            Outbox.Enqueue(request.Number, FrameBits.Error, reply);
        }
    }

    /// <summary>Gives the request that this frame ends, if any. A reply that it ends goes to whoever asked.</summary>
    public BlipMessage? Receive(ReadOnlySpan<byte> frame)
    {
        var message = _reader.Read(frame);
        if (message is null || message.Type == FrameBits.Request)
        {
            return message;
        }

        if (_asked.Remove(message.Number, out var asked))
        {
            using (asked.Sink)
            {
                asked.OnReply(message);
            }
        }

        return null;
    }

    public void Dispose()
    {
        foreach (var (_, sink) in _asked.Values)
        {
            sink?.Dispose();
        }

        _reader.Dispose();
        Outbox.Dispose();
    }
}
