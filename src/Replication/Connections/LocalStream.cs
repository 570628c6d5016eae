using System.Threading.Channels;

namespace Replication.Connections;

/// <summary>One end of a connection within a process. As with a socket, either end may be disposed at any moment.</summary>
internal sealed class LocalStream(Channel<byte[]> input, Channel<byte[]> output) : DuplexStream
{
    private const int WritesInFlight = 4;

    private ReadOnlyMemory<byte> _unread;

    public static (Stream, Stream) CreatePair()
    {
        var (there, back) = (Channel.CreateBounded<byte[]>(WritesInFlight), Channel.CreateBounded<byte[]>(WritesInFlight));
        return (new LocalStream(back, there), new LocalStream(there, back));
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (_unread.IsEmpty && await input.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false))
        {
            _unread = input.Reader.TryRead(out var bytes) ? bytes : default;
        }

        return Take(ref _unread, buffer.Span);
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        // Pieces keep clear of the large object heap.
        for (; !buffer.IsEmpty; buffer = buffer[Math.Min(buffer.Length, 64 * 1024)..])
        {
            await output.Writer.WriteAsync(buffer[..Math.Min(buffer.Length, 64 * 1024)].ToArray(), cancellationToken).ConfigureAwait(false);
        }
    }

    protected override void Dispose(bool disposing)
    {
        input.Writer.TryComplete();
        output.Writer.TryComplete();
        base.Dispose(disposing);
    }
}
