namespace Replication.Storage;

/// <summary>The stream that LiteDB expects, over whole pages. Flushing is left to <see cref="PageFiles"/>.</summary>
internal abstract class PageStream : Stream
{
    /// <summary>The pages that LiteDB sees, whatever else the file holds.</summary>
    public long PageCount { get; protected set; }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => true;

    public override long Length => PageCount * LitePage.Bytes;

    public override long Position { get; set; }

    public override int Read(byte[] buffer, int offset, int count)
    {
        try
        {
            ReadPage(Advance(count), buffer.AsSpan(offset, count));
            return count;
        }
        catch (IOException error)
        {
            // LiteDB would shut down on seeing an IOException, though a failed read harms nothing.
            throw ReplicationException.From(error);
        }
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        var index = Advance(count);
        WritePage(index, buffer.AsSpan(offset, count));
        PageCount = Math.Max(PageCount, index + 1);
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException("LiteDB sets the position.");

    public override void SetLength(long value) => throw new NotSupportedException("Only the log is ever cut.");

    protected abstract void ReadPage(long index, Span<byte> page);

    protected abstract void WritePage(long index, ReadOnlySpan<byte> page);

    private long Advance(int count)
    {
        if (count != LitePage.Bytes || Position % LitePage.Bytes != 0)
        {
            throw new NotSupportedException("LiteDB reads and writes one whole page at a time.");
        }

        Position += count;
        return (Position / LitePage.Bytes) - 1;
    }
}
