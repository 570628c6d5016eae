namespace Replication.Protocol;

/// <summary>An outgoing message and how much of it has left.</summary>
internal sealed class MessageInTransit(long number, FrameBits bits, OutgoingMessage message) : IDisposable
{
    /// <summary>Bytes that a queued message takes beyond its content.</summary>
    private const int Overhead = 96;

    private bool _hasBegun;
    private int _taken;
    private Stream? _content;

    public long Number => number;

    public FrameBits Bits => bits;

    public bool IsReply => (bits & FrameBits.TypeMask) != FrameBits.Request;

    public bool IsStreamed => message.Content is not null;

    public bool IsUnbroken => message.IsUnbroken;

    public bool IsCompressible => IsStreamed ? message.CompressContent : message.Body.Length >= Tuning.CompressFromBytes;

    public int Size => Overhead + HeldLength;

    public bool IsFinished { get; private set; }

    /// <summary>Bytes as transmitted, which is what acknowledgements count.</summary>
    public long Sent { get; set; }

    public long Acknowledged { get; set; }

    public bool IsSuspended { get; set; }

    private int HeldLength => message.Properties.Length + message.Body.Length;

    /// <summary>Fills <paramref name="output"/> with the next part of the message, and gives that part's length.</summary>
    public int Take(Span<byte> output)
    {
        var length = _hasBegun ? 0 : Varint.Write(output, message.Properties.Length);
        _hasBegun = true;
        length += Copy(message.Properties, _taken, output[length..]);
        length += Copy(message.Body.Span, _taken - message.Properties.Length, output[length..]);
        IsFinished = _taken == HeldLength && !IsStreamed;
        return _taken == HeldLength && IsStreamed ? length + ReadContent(output[length..]) : length;
    }

    public void Dispose() => _content?.Dispose();

    private int Copy(ReadOnlySpan<byte> source, int start, Span<byte> output)
    {
        if (start < 0 || start >= source.Length)
        {
            return 0;
        }

        var count = Math.Min(source.Length - start, output.Length);
        source.Slice(start, count).CopyTo(output);
        _taken += count;
        return count;
    }

    private int ReadContent(Span<byte> output)
    {
        try
        {
            _content ??= message.Content?.Invoke() ?? Stream.Null;
            var read = _content.ReadAtLeast(output, output.Length, throwOnEndOfStream: false);
            IsFinished = read < output.Length;
            return read;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            // BLIP cannot withdraw a message. Cut short, this one fails the receiver's digest check, and so one document.
            IsFinished = true;
            return 0;
        }
        catch
        {
            // Until its first frame is out, the writer does not count the message among those that it must close.
            Dispose();
            throw;
        }
    }
}
