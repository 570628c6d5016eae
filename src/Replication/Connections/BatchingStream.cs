using System.Buffers;

namespace Replication.Connections;

/// <summary>
/// Lies under a WebSocket, so that many small messages cost one system call each way. The WebSocket makes one read and one
/// write at a time, and this relies on that. It aborts a connection by disposing the stream, which here cancels both: a stream
/// of Kestrel's ignores being disposed, and a dead link would hold its connection for ever.
/// </summary>
internal sealed class BatchingStream(Stream inner) : DuplexStream
{
    private const int ReadBytes = 32 * 1024;

    private readonly byte[] _input = new byte[ReadBytes];
    private readonly CancellationTokenSource _closed = new();
    private ReadOnlyMemory<byte> _unread;
    private byte[] _output = [];
    private int _outputLength;
    private volatile bool _isHolding;

    /// <summary>While set, writes are kept back. They leave with the first write after it is cleared.</summary>
    public bool IsHolding
    {
        get => _isHolding;
        set => _isHolding = value;
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        _unread.IsEmpty ? FillAsync(buffer) : new ValueTask<int>(Take(ref _unread, buffer.Span));

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_outputLength + buffer.Length > _output.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(Math.Max(_outputLength + buffer.Length, IsHolding ? 128 * 1024 : 0));
            _output.AsSpan(0, _outputLength).CopyTo(larger);
            ReturnOutput();
            _output = larger;
        }

        buffer.Span.CopyTo(_output.AsSpan(_outputLength));
        _outputLength += buffer.Length;
        return IsHolding ? default : SendAsync();
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _closed.Cancel();
            inner.Dispose();
        }

        base.Dispose(disposing);
    }

    private async ValueTask<int> FillAsync(Memory<byte> buffer)
    {
        _unread = _input.AsMemory(0, await inner.ReadAsync(_input, _closed.Token).ConfigureAwait(false));
        return Take(ref _unread, buffer.Span);
    }

    private async ValueTask SendAsync()
    {
        await inner.WriteAsync(_output.AsMemory(0, _outputLength), _closed.Token).ConfigureAwait(false);
        await inner.FlushAsync(_closed.Token).ConfigureAwait(false);
        ReturnOutput();
        (_output, _outputLength) = ([], 0);
    }

    private void ReturnOutput()
    {
        if (_output.Length > 0)
        {
            ArrayPool<byte>.Shared.Return(_output);
        }
    }
}
