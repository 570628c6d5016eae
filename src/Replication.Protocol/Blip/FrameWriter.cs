using System.Buffers.Binary;
using System.IO.Hashing;

namespace Replication.Protocol;

/// <summary>
/// Cuts outgoing messages into frames. Messages begin in the order given and then take turns, a frame each, so a large one
/// holds no other up. One that is unbroken keeps its turn to its end.
/// </summary>
internal sealed class FrameWriter(bool compress) : IDisposable
{
    private readonly Queue<MessageInTransit> _ready = new();
    private readonly Dictionary<(bool IsReply, long Number), MessageInTransit> _begun = [];
    private readonly Queue<(bool IsReply, long Number, long Count)> _acks = new();
    private readonly Crc32 _checksum = new();
    private FrameDeflater? _deflater;

    public long QueuedBytes { get; private set; }

    public long QueuedReplyBytes { get; private set; }

    public int QueuedStreams { get; private set; }

    /// <summary>Bytes of payload that have gone into frames, before compression.</summary>
    public long TakenBytes { get; private set; }

    /// <summary>A message is suspended while this many of its bytes are unacknowledged.</summary>
    public long UnackedBytes { get; set; } = Tuning.UnackedBytes;

    public bool HasFrames => _ready.Count > 0 || _acks.Count > 0;

    public bool IsEmpty => !HasFrames && _begun.Count == 0;

    public void Enqueue(long number, FrameBits bits, OutgoingMessage message)
    {
        var transit = new MessageInTransit(number, bits, message);
        Count(transit, 1);
        _ready.Enqueue(transit);
    }

    public void EnqueueAck(bool isReply, long number, long count) => _acks.Enqueue((isReply, number, count));

    /// <summary>Notes the peer's acknowledgement. One for a message that has ended is late, and harmless.</summary>
    public void Acknowledge(bool isReply, long number, long count)
    {
        if (_begun.TryGetValue((isReply, number), out var message))
        {
            message.Acknowledged = Math.Clamp(count, message.Acknowledged, message.Sent);
            if (message.IsSuspended && message.Sent - message.Acknowledged < UnackedBytes)
            {
                message.IsSuspended = false;
                _ready.Enqueue(message);
            }
        }
    }

    public void Fill(FrameBatch batch)
    {
        while (!batch.IsFull && _acks.TryDequeue(out var ack))
        {
            var length = WriteHeader(batch.Room, ack.Number, (ack.IsReply ? FrameBits.AckReply : FrameBits.AckRequest) | FrameBits.Urgent | FrameBits.NoReply);
            batch.Add(length + Varint.Write(batch.Room[length..], ack.Count));
        }

        while (!batch.IsFull && _ready.TryPeek(out var message))
        {
            var wasBegun = message.Sent > 0;
            batch.Add(WriteFrame(message, batch.Room));
            if (message is { IsUnbroken: true, IsFinished: false })
            {
                continue;
            }

            _ready.Dequeue();
            if (message.IsFinished)
            {
                _ = wasBegun && _begun.Remove((message.IsReply, message.Number));
                Count(message, -1);
                message.Dispose();
                continue;
            }

            _begun[(message.IsReply, message.Number)] = message;
            message.IsSuspended = message.Sent - message.Acknowledged >= UnackedBytes;
            if (!message.IsSuspended)
            {
                _ready.Enqueue(message);
            }
        }
    }

    public void Dispose()
    {
        _deflater?.Dispose();
        foreach (var message in _begun.Values)
        {
            message.Dispose();
        }
    }

    private static int WriteHeader(Span<byte> output, long number, FrameBits bits)
    {
        var length = Varint.Write(output, number);
        return length + Varint.Write(output[length..], (long)bits);
    }

    private int WriteFrame(MessageInTransit message, Span<byte> output)
    {
        // The flags take one byte whatever they are, so the payload can be put in its place before they are known.
        var start = WriteHeader(output, message.Number, message.Bits);
        var length = message.Take(output.Slice(start, Tuning.FramePayloadBytes));
        var bits = message.IsFinished ? message.Bits : message.Bits | FrameBits.MoreComing;
        TakenBytes += length;
        _checksum.Append(output.Slice(start, length));
        if (compress && length > 0 && message.IsCompressible)
        {
            var deflated = (_deflater ??= new FrameDeflater()).Deflate(output.Slice(start, length));
            deflated.CopyTo(output[start..]);
            (length, bits) = (deflated.Length, bits | FrameBits.Compressed);
        }

        output[start - 1] = (byte)bits;
        BinaryPrimitives.WriteUInt32BigEndian(output[(start + length)..], _checksum.GetCurrentHashAsUInt32());
        message.Sent += length + sizeof(uint);
        return start + length + sizeof(uint);
    }

    private void Count(MessageInTransit message, int sign)
    {
        QueuedBytes += sign * message.Size;
        QueuedReplyBytes += message.IsReply ? sign * message.Size : 0;
        QueuedStreams += message.IsStreamed ? sign : 0;
    }
}
