namespace Replication.Values;

/// <summary>Content that an app gave for a blob, and from which the blob is stored.</summary>
internal abstract class BlobContent
{
    /// <summary>Whether it can be read without being used up.</summary>
    public virtual bool IsRepeatable => true;

    /// <summary>Null if only reading it can tell.</summary>
    public abstract long? Length { get; }

    public abstract Stream Open();

    /// <summary>Notes that a database holds it, and gives what can still be read if that database loses it.</summary>
    public virtual BlobContent? Stored() => this;

    internal sealed class Bytes(byte[] bytes) : BlobContent
    {
        public override long? Length => bytes.Length;

        public override Stream Open() => new MemoryStream(bytes, writable: false);
    }

    internal sealed class OfFile(string path) : BlobContent
    {
        public override long? Length
        {
            get
            {
                using var file = Open();
                return file.CanSeek ? file.Length : null;
            }
        }

        public override Stream Open()
        {
            try
            {
                return File.OpenRead(path);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new ReplicationException(DatabaseError.CannotOpenFile, $"Could not open the blob's file {Quoting.Quote(path)}. {Quoting.Plain(error.Message)}", error);
            }
        }
    }

    internal sealed class OfStream(Stream stream) : BlobContent
    {
        private readonly long? _start = stream.CanSeek ? stream.Position : null;
        private readonly Lock _gate = new();
        private bool _begun;

        public override bool IsRepeatable => _start is not null;

        public override long? Length { get; } = stream.CanSeek ? Math.Max(0, stream.Length - stream.Position) : null;

        public override Stream Open()
        {
            // What is left after a failed attempt is not the content, and must never be stored as if it were.
            var fault = !stream.CanRead ? "was closed before the blob was saved"
                : !IsRepeatable && _begun ? "cannot seek, and a save that failed has read from it. Make a new blob"
                : null;
            return fault is null ? new View(this) : throw new ReplicationException(DatabaseError.InvalidParameter, $"The blob's stream {fault}.");
        }

        public override BlobContent? Stored()
        {
            stream.Dispose();
            return null;
        }

        private int Read(Span<byte> buffer, long position)
        {
            lock (_gate)
            {
                _begun = true;
                if (_start is { } start && stream.Position != start + position)
                {
                    stream.Position = start + position;
                }

                return stream.Read(buffer);
            }
        }

        /// <summary>Has a position of its own, and leaves the app's stream open.</summary>
        private sealed class View(OfStream content) : Stream
        {
            private long _position;

            public override bool CanRead => true;

            public override bool CanSeek => false;

            public override bool CanWrite => false;

            public override long Length => content.Length ?? throw new NotSupportedException();

            public override long Position { get => _position; set => throw new NotSupportedException(); }

            public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

            public override int Read(Span<byte> buffer)
            {
                var count = content.Read(buffer, _position);
                _position += count;
                return count;
            }

            public override void Flush()
            {
            }

            public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

            public override void SetLength(long value) => throw new NotSupportedException();

            public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
        }
    }
}
