using System.Buffers;
using System.IO.Compression;
using System.Text.Json;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>
/// A reply of any length. Nothing leaves until the first flush, so an error before that can still be answered as one. A reply
/// that is disposed without being completed is cut off, so that no client can take a part for the whole.
/// </summary>
internal sealed class ResponseBody : IAsyncDisposable
{
    private const int SpillBytes = 32 * 1024;
    private const int CompressFromBytes = 1024;

    private readonly ArrayBufferWriter<byte> _buffer = new(1024);
    private readonly HttpContext _context;
    private readonly int _status;
    private readonly string _contentType;
    private readonly bool _mayCompress;
    private Stream? _output;
    private bool _isComplete;

    public ResponseBody(HttpContext context, int status, string contentType, bool mayCompress)
    {
        (_context, _status, _contentType) = (context, status, contentType);
        _mayCompress = mayCompress && context.Request.GetTypedHeaders().AcceptEncoding.Any(coding => coding.Value.Equals("gzip", StringComparison.OrdinalIgnoreCase) && coding.Quality != 0);
        Json = new Utf8JsonWriter(_buffer, JsonText.WriterOptions with { SkipValidation = true });
    }

    public Utf8JsonWriter Json { get; }

    /// <summary>Adds bytes after what <see cref="Json"/> has written, and readies that for a new top-level value if it has ended one.</summary>
    public void Write(ReadOnlySpan<byte> bytes)
    {
        Json.Flush();
        if (Json.CurrentDepth == 0)
        {
            Json.Reset();
        }

        _buffer.Write(bytes);
    }

    /// <summary>Sends what has gathered, if that is much.</summary>
    public ValueTask SpillAsync() => _buffer.WrittenCount + Json.BytesPending >= SpillBytes ? SendAsync(isLast: false) : default;

    /// <summary>Sends what has gathered, and the headers, now.</summary>
    public async ValueTask FlushAsync()
    {
        await SendAsync(isLast: false);
        await _output!.FlushAsync(_context.RequestAborted);
    }

    public async ValueTask CompleteAsync()
    {
        await SendAsync(isLast: true);
        await (_output is GZipStream gzip ? gzip.DisposeAsync() : default);
        _isComplete = true;
    }

    public ValueTask DisposeAsync()
    {
        if (_output is not null && !_isComplete)
        {
            _context.Abort();
        }

        return Json.DisposeAsync();
    }

    private async ValueTask SendAsync(bool isLast)
    {
        Write([]);
        if (_output is null)
        {
            var response = _context.Response;
            var compress = _mayCompress && _buffer.WrittenCount >= CompressFromBytes;
            (response.StatusCode, response.ContentType, response.ContentLength) = (_status, _contentType, isLast && !compress ? _buffer.WrittenCount : null);
            response.Headers.ContentEncoding = compress ? "gzip" : default(string);
            response.Headers.Append("Vary", "Accept-Encoding");
            _output = compress ? new GZipStream(response.Body, CompressionLevel.Fastest, leaveOpen: true) : response.Body;
        }

        await _output.WriteAsync(_buffer.WrittenMemory, _context.RequestAborted);
        _buffer.ResetWrittenCount();
    }
}
