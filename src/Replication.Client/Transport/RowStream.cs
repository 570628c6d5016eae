using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Replication.Client;

/// <summary>
/// A reply of JSON lines: any number of <c>{"row":…}</c>, and then one <c>{"meta":…}</c> or an error. One that ends without its
/// last line is a failure, so that a cut connection never passes for a short result.
/// </summary>
internal sealed class RowStream : IDisposable
{
    private readonly Dispatcher _dispatcher;
    private readonly Call _call;
    private readonly HttpResponseMessage _response;
    private readonly Stream _stream;
    private byte[] _buffer = new byte[16 * 1024];
    private (int Start, int Searched, int End) _held;
    private byte[]? _first;
    private int _isTaken;

    private RowStream(Dispatcher dispatcher, Call call, HttpResponseMessage response, Stream stream) => (_dispatcher, _call, _response, _stream) = (dispatcher, call, response, stream);

    /// <summary>Null until the last line has been read.</summary>
    public JsonElement? Meta { get; private set; }

    private static ReadOnlySpan<byte> RowStart => "{\"row\":"u8;

    /// <summary>Returns once the first row, or the end, is there.</summary>
    public static Task<RowStream> OpenAsync(Dispatcher dispatcher, Call call) => dispatcher.SendAsync(call, async (response, cancellation) =>
    {
        try
        {
            var rows = new RowStream(dispatcher, call, response, await response.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false));
            rows._first = await rows.NextAsync(cancellation).ConfigureAwait(false);
            return rows;
        }
        catch
        {
            response.Dispose();
            throw;
        }
    });

    public async IAsyncEnumerable<byte[]> ReadAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        if (Interlocked.Exchange(ref _isTaken, 1) == 1)
        {
            throw new InvalidOperationException("The rows have been read, or the result is disposed. To read them twice, put them in a list.");
        }

        using var response = _response;
        using var deadline = _dispatcher.DeadlineOf(_call);
        using var heeding = cancellation.Register(deadline.Cancel);
        for (var row = _first; row is not null;)
        {
            yield return row;
            try
            {
                cancellation.ThrowIfCancellationRequested();
                row = await NextAsync(deadline.Token).ConfigureAwait(false);
            }
            catch (Exception error) when (error is OperationCanceledException or IOException or ObjectDisposedException)
            {
                cancellation.ThrowIfCancellationRequested();
                throw deadline.IsCancellationRequested ? _dispatcher.Interrupted(_call, null) : Dispatcher.Broken(_call, "the rows so far are not all.", error);
            }
        }
    }

    public void Dispose()
    {
        _isTaken = 1;
        _response.Dispose();
    }

    private async ValueTask<byte[]?> NextAsync(CancellationToken cancellation)
    {
        int length;
        while ((length = _buffer.AsSpan(_held.Searched.._held.End).IndexOf((byte)'\n')) < 0)
        {
            var kept = _held.End - _held.Start;
            var room = kept < _buffer.Length ? _buffer : new byte[2 * kept];
            Array.Copy(_buffer, _held.Start, room, 0, kept);
            var read = await _stream.ReadAsync((_buffer = room).AsMemory(kept), cancellation).ConfigureAwait(false);
            _held = read > 0 ? (0, kept, kept + read) : throw new IOException("The reply ended before its last line.");
        }

        var line = _buffer.AsMemory(_held.Start..(_held.Searched + length));
        _held = (_held.Searched + length + 1, _held.Searched + length + 1, _held.End);
        if (line.Span.StartsWith(RowStart))
        {
            return line[RowStart.Length..^1].ToArray();
        }

        var last = Replies.Parse(line.Span);
        _response.Dispose();
        Meta = Failures.Of(last) is { } failure ? throw failure : last.GetProperty("meta");
        return null;
    }
}
