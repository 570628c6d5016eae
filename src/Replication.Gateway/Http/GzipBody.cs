using System.Buffers.Binary;
using System.IO.Compression;

namespace Replication.Gateway;

/// <summary>Unpacks a request. <see cref="GZipStream"/> takes data that was cut short for the whole, which would store half an attachment.</summary>
internal static class GzipBody
{
    public static Stream Open(Stream packed)
    {
        var (tail, length) = (new byte[sizeof(uint)], 0u);
        var input = new WatchedStream(packed, bytes =>
        {
            foreach (var each in bytes[Math.Max(0, bytes.Length - tail.Length)..])
            {
                tail.AsSpan(1).CopyTo(tail);
                tail[^1] = each;
            }
        });
        return new WatchedStream(new GZipStream(input, CompressionMode.Decompress), bytes =>
        {
            // Gzip ends with the unpacked length.
            length = unchecked(length + (uint)bytes.Length);
            if (bytes.IsEmpty && length != BinaryPrimitives.ReadUInt32LittleEndian(tail))
            {
                throw new InvalidDataException("The gzip data is cut short, or more follows it.");
            }
        });
    }

    /// <summary>Shows <paramref name="watch"/> all that is read, and then an empty span.</summary>
    private sealed class WatchedStream(Stream inner, Action<ReadOnlySpan<byte>> watch) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => throw new NotSupportedException();

        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var read = await inner.ReadAsync(buffer, cancellationToken);
            if (!buffer.IsEmpty)
            {
                watch(buffer.Span[..read]);
            }

            return read;
        }

        public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
            ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Flush()
        {
        }
    }
}
