using System.Text;

namespace Replication.Cli;

/// <summary>Reads a file as UTF-8, whichever Unicode encoding it was saved in.</summary>
internal sealed class Utf8Source
{
    /// <summary>Stands for bytes that could not be decoded. JSON allows it nowhere, so its record fails and is not stored altered.</summary>
    public const char Undecodable = '\u001a';

    private const int ChunkBytes = 64 * 1024;

    private readonly Stream _input;
    private readonly Decoder? _decoder;
    private readonly byte[] _raw;
    private readonly char[] _chars;
    private int _unread;
    private bool _hasEnded;

    private Utf8Source(Stream input, byte[] first, int length)
    {
        (_input, _raw, _unread, BytesRead) = (input, first, length, length);
        EncodingName = Detect(first.AsSpan(0, length));
        var encoding = EncodingName == "UTF-8" ? null : Encoding.GetEncoding(EncodingName, EncoderFallback.ExceptionFallback, new DecoderReplacementFallback($"{Undecodable}"));
        (_decoder, _chars) = (encoding?.GetDecoder(), encoding is null ? [] : new char[ChunkBytes + 4]);
    }

    /// <summary>Room that a caller must offer to <see cref="ReadAsync"/>.</summary>
    public static int ReadBytes => 2 * ChunkBytes;

    public string EncodingName { get; }

    public long BytesRead { get; private set; }

    /// <exception cref="ReplicationException">The input is an archive, not text.</exception>
    public static async Task<Utf8Source> OpenAsync(Stream input, CancellationToken stopping)
    {
        var first = new byte[ChunkBytes];
        return new Utf8Source(input, first, await input.ReadAtLeastAsync(first, 4, throwOnEndOfStream: false, stopping).AsTask().WaitAsync(stopping));
    }

    /// <summary>Gives zero at the end. A byte-order mark is passed on, as UTF-8's.</summary>
    public async Task<int> ReadAsync(Memory<byte> output, CancellationToken stopping)
    {
        while (!_hasEnded)
        {
            var length = _unread;
            if (length == 0)
            {
                // A read from a terminal or a pipe cannot be cancelled, so it is abandoned instead.
                BytesRead += length = _input.CanSeek ? _input.Read(_raw) : await _input.ReadAsync(_raw, stopping).AsTask().WaitAsync(stopping);
            }

            (_unread, _hasEnded) = (0, length == 0);
            if (_decoder is null)
            {
                _raw.AsSpan(0, length).CopyTo(output.Span);
                return length;
            }

            if (_decoder.GetChars(_raw.AsSpan(0, length), _chars, flush: _hasEnded) is > 0 and var chars)
            {
                return Encoding.UTF8.GetBytes(_chars.AsSpan(0, chars), output.Span);
            }
        }

        return 0;
    }

    /// <summary>JSON starts with an ASCII character, so without a byte-order mark the zero bytes tell the encoding.</summary>
    public static string Detect(ReadOnlySpan<byte> start) => start switch
    {
        [0x1F, 0x8B, ..] or [(byte)'P', (byte)'K', 3, 4, ..] =>
            throw new ReplicationException(DatabaseError.InvalidParameter, "The input is compressed. Unpack it first, or pipe it in."),
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => "UTF-32LE",
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => "UTF-32BE",
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => "UTF-16LE",
        [0xFE, 0xFF, ..] or [0, not 0, ..] => "UTF-16BE",
        _ => "UTF-8",
    };
}
