using System.IO.Compression;

namespace Replication.Protocol;

/// <summary>Undoes <see cref="FrameDeflater"/>.</summary>
internal sealed class FrameInflater : IDisposable
{
    private const int UsualBytes = 32 * 1024;

    private readonly MemoryStream _input = new();
    private readonly DeflateStream _stream;
    private readonly byte[] _usual = new byte[UsualBytes];

    public FrameInflater() => _stream = new DeflateStream(_input, CompressionMode.Decompress);

    /// <summary>The result is good until the next call.</summary>
    /// <exception cref="ReplicationException">The payload is not deflate data, or swells past the size of a message.</exception>
    public ReadOnlySpan<byte> Inflate(ReadOnlySpan<byte> payload)
    {
        _input.SetLength(0);
        _input.Write(payload);
        _input.Write(FrameDeflater.FlushMarker);
        _input.Position = 0;
        var (output, length) = (_usual, 0);
        try
        {
            while (_stream.Read(output, length, output.Length - length) is > 0 and var read)
            {
                length += read;
                if (length == output.Length)
                {
                    Array.Resize(ref output, length < Limits.MessageBytes
                        ? length * 2
                        : throw Faults.Protocol($"Malformed BLIP frame: it inflates to {Limits.MessageBytes} bytes or more."));
                }
            }
        }
        catch (InvalidDataException error)
        {
            throw Faults.Protocol("Malformed BLIP frame: its payload is not deflate data.", error);
        }

        return output.AsSpan(0, length);
    }

    public void Dispose() => _stream.Dispose();
}
