using System.Buffers.Binary;
using System.IO.Hashing;

namespace Replication.Protocol;

/// <summary>Puts one direction's frames back together as messages.</summary>
/// <param name="writer">The other direction, which sends our acknowledgements and waits for the peer's.</param>
/// <param name="sinkFor">Gives the blob into which the reply to a request is to stream, if any.</param>
internal sealed class FrameReader(FrameWriter writer, Func<long, IBlobWriter?> sinkFor) : IDisposable
{
    private readonly Dictionary<(bool IsReply, long Number), PartialMessage> _partial = [];
    private readonly SortedSet<long> _unfinishedRequests = [];
    private readonly Crc32 _checksum = new();
    private FrameInflater? _inflater;
    private long _lastRequest;
    private long _heldBytes;

    /// <summary>Every request with a lower number has arrived whole.</summary>
    public long FirstUnfinishedRequest => _unfinishedRequests.Count > 0 ? _unfinishedRequests.Min : _lastRequest + 1;

    /// <summary>Gives the message that this frame ends, if it ends one.</summary>
    /// <exception cref="ReplicationException">The frame is malformed, and nothing after it can be read.</exception>
    public BlipMessage? Read(ReadOnlySpan<byte> frame)
    {
        var number = Varint.Read(ref frame, "message number");
        var bits = (FrameBits)(Varint.Read(ref frame, "flags field") & 0x7F);
        var type = bits & FrameBits.TypeMask;
        if (type is FrameBits.AckRequest or FrameBits.AckReply)
        {
            writer.Acknowledge(type == FrameBits.AckReply, number, Varint.Read(ref frame, "byte count"));
            return null;
        }

        if (type is not (FrameBits.Request or FrameBits.Reply or FrameBits.Error))
        {
            throw Faults.Protocol($"Malformed BLIP frame: there is no message type {(int)type}.");
        }

        var payload = Unwrap(frame, bits);
        var key = (IsReply: type != FrameBits.Request, Number: number);
        var isLast = (bits & FrameBits.MoreComing) == 0;
        if (!_partial.TryGetValue(key, out var message))
        {
            var propertyBytes = Begin(key.IsReply, number, ref payload);
            var sink = type == FrameBits.Reply ? sinkFor(number) : null;
            if (isLast && sink is null && propertyBytes <= payload.Length)
            {
                var bytes = payload.ToArray();
                return new BlipMessage(number, bits, new BlipProperties(bytes.AsMemory(0, propertyBytes)), bytes.AsMemory(propertyBytes));
            }

            _partial.Add(key, message = new PartialMessage(number, bits, propertyBytes, sink));
            _ = !key.IsReply && _unfinishedRequests.Add(number);
            _heldBytes += message.HeldBytes;
        }
        else if (message.Type != type)
        {
            throw Faults.Protocol($"Malformed BLIP message: the reply to request {number} changes its type.");
        }

        _heldBytes -= message.HeldBytes;
        message.Append(payload);
        if (isLast)
        {
            _partial.Remove(key);
            _ = !key.IsReply && _unfinishedRequests.Remove(number);
            return message.Finish();
        }

        Hold(key, message, frame.Length);
        return null;
    }

    public void Dispose() => _inflater?.Dispose();

    /// <summary>Checks the start of a message, and takes the length of its properties off the payload.</summary>
    private int Begin(bool isReply, long number, ref ReadOnlySpan<byte> payload)
    {
        if (!isReply && number != ++_lastRequest)
        {
            throw Faults.Protocol($"Malformed BLIP frame: it begins request {number}, and request {_lastRequest} is next.");
        }

        var propertyBytes = Varint.Read(ref payload, "length of properties");
        return propertyBytes <= Limits.PropertyBytes
            ? (int)propertyBytes
            : throw Faults.Protocol($"Malformed BLIP message: it has {propertyBytes} bytes of properties, and the limit is {Limits.PropertyBytes}.");
    }

    private void Hold((bool IsReply, long Number) key, PartialMessage message, int transmitted)
    {
        _heldBytes += message.HeldBytes;
        if (_heldBytes > Limits.UnfinishedBytes || _partial.Count > Limits.UnfinishedMessages)
        {
            throw Faults.Protocol($"The peer left over {Limits.UnfinishedMessages} messages or {Limits.UnfinishedBytes} bytes unfinished.");
        }

        var before = message.Received / Tuning.AckIntervalBytes;
        message.Received += transmitted;
        if (message.Received / Tuning.AckIntervalBytes > before)
        {
            writer.EnqueueAck(key.IsReply, key.Number, message.Received);
        }
    }

    private ReadOnlySpan<byte> Unwrap(ReadOnlySpan<byte> frame, FrameBits bits)
    {
        if (frame.Length < sizeof(uint))
        {
            throw Faults.Protocol("Malformed BLIP frame: it is too short to hold a checksum.");
        }

        var payload = frame[..^sizeof(uint)];
        if ((bits & FrameBits.Compressed) != 0 && !payload.IsEmpty)
        {
            payload = (_inflater ??= new FrameInflater()).Inflate(payload);
        }

        _checksum.Append(payload);
        return _checksum.GetCurrentHashAsUInt32() == BinaryPrimitives.ReadUInt32BigEndian(frame[^sizeof(uint)..])
            ? payload
            : throw Faults.Protocol("Malformed BLIP frame: its checksum is wrong.");
    }
}
