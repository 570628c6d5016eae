using System.Buffers.Binary;
using System.IO.Hashing;

namespace Replication.Protocol.Tests;

/// <summary>Sends a connection frames that our own writer never would, each with the right checksum.</summary>
internal sealed class RawPeer : IDisposable
{
    private readonly Crc32 _checksum = new();
    private readonly FrameDeflater _deflater = new();

    public BlipConnection Connection { get; } = new(compress: false);

    public static byte[] Number(long value)
    {
        var bytes = new byte[Varint.MaxBytes];
        return bytes[..Varint.Write(bytes, value)];
    }

    /// <summary>The two numbers that begin a frame, and how many bytes follow them.</summary>
    public static (long Number, FrameBits Bits, int Length) HeaderOf(byte[] frame)
    {
        ReadOnlySpan<byte> rest = frame;
        return (Varint.Read(ref rest, "number"), (FrameBits)Varint.Read(ref rest, "flags"), rest.Length);
    }

    public static long CountOf(byte[] ack)
    {
        ReadOnlySpan<byte> rest = ack.AsSpan(^HeaderOf(ack).Length);
        return Varint.Read(ref rest, "count");
    }

    public BlipMessage? Send(long number, FrameBits bits, byte[] payload)
    {
        var checksum = new byte[sizeof(uint)];
        _checksum.Append(payload);
        BinaryPrimitives.WriteUInt32BigEndian(checksum, _checksum.GetCurrentHashAsUInt32());
        var sent = bits.HasFlag(FrameBits.Compressed) && payload.Length > 0 ? _deflater.Deflate(payload) : payload;
        return Connection.Receive([.. Number(number), .. Number((long)bits), .. sent, .. checksum]);
    }

    public void Acknowledge(long number, FrameBits type, long count) => Assert.Null(Connection.Receive([.. Number(number), (byte)type, .. Number(count)]));

    public void Dispose()
    {
        Connection.Dispose();
        _deflater.Dispose();
    }
}
