using System.IO.Compression;

namespace Replication.Protocol;

/// <summary>One direction's deflate stream, cut at each frame. The dictionary lasts as long as the connection.</summary>
internal sealed class FrameDeflater : IDisposable
{
    private readonly MemoryStream _output = new();
    private readonly DeflateStream _stream;

    public FrameDeflater() => _stream = new DeflateStream(_output, CompressionLevel.Fastest);

    /// <summary>What a flush always ends with, and so is left off the wire.</summary>
    public static ReadOnlySpan<byte> FlushMarker => [0x00, 0x00, 0xFF, 0xFF];

    /// <summary>Compresses a payload that is not empty. The result is good until the next call.</summary>
    public ReadOnlySpan<byte> Deflate(ReadOnlySpan<byte> payload)
    {
        _output.Position = 0;
        _stream.Write(payload);
        _stream.Flush();
        return _output.GetBuffer().AsSpan(0, (int)_output.Position - FlushMarker.Length);
    }

    public void Dispose() => _stream.Dispose();
}
