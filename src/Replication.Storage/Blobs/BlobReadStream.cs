namespace Replication.Storage;

/// <summary>Reads a blob's file from start to end, and closes it.</summary>
internal abstract class BlobReadStream(IStorageFile file, long length) : Stream
{
    private long _position;
    private bool _closed;

    public override bool CanRead => !_closed;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position
    {
        get => _position;
        set => throw new NotSupportedException();
    }

    protected IStorageFile File => file;

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_closed, this);
        try
        {
            var count = ReadNext(buffer);
            _position += count;
            return count;
        }
        catch (IOException error)
        {
            throw ReplicationException.From(error);
        }
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected abstract int ReadNext(Span<byte> buffer);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _closed = true;
            file.Dispose();
        }

        base.Dispose(disposing);
    }
}
