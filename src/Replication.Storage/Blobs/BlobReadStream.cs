using System.Security.Cryptography;
using Microsoft.Win32.SafeHandles;
using Replication.Core;

namespace Replication.Storage;

/// <summary>Reads a blob from start to end. The last bytes are withheld unless the whole has its digest, so nobody gets all of a damaged one.</summary>
internal sealed class BlobReadStream(SafeFileHandle file, BlobDigest digest) : Stream
{
    private readonly IncrementalHash _hash = BlobDigest.CreateHash();
    private long _position;
    private bool? _intact;

    public override bool CanRead => !file.IsClosed;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length { get; } = RandomAccess.GetLength(file);

    public override long Position
    {
        get => _position;
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        var count = 0;
        if (_intact is null && !buffer.IsEmpty)
        {
            try
            {
                count = RandomAccess.Read(file, buffer, _position);
            }
            catch (IOException error)
            {
                throw ReplicationException.From(error);
            }

            _hash.AppendData(buffer[..count]);
            _position += count;
            if (count == 0 || _position >= Length)
            {
                _intact = BlobDigest.FromHash(_hash.GetHashAndReset()) == digest;
            }
        }

        return _intact == false ? throw StorageErrors.Corrupt($"the blob {digest} no longer has that digest") : count;
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            file.Dispose();
            _hash.Dispose();
        }

        base.Dispose(disposing);
    }
}
