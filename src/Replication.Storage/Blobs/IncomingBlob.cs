using System.Security.Cryptography;
using Replication.Core;

namespace Replication.Storage;

/// <summary>A blob's file before it has its name. Content is hashed on the way, and reaches the disk in the form of its folder.</summary>
internal sealed class IncomingBlob : IDisposable
{
    private readonly string _path;
    private readonly DiskFile _file;
    private readonly IncrementalHash _hash = BlobDigest.CreateHash();
    private readonly BlobCipher? _cipher;
    private byte[] _chunk = [];
    private int _buffered;
    private long _chunks;

    public IncomingBlob(BlobFolder folder, string path)
    {
        (Folder, _path) = (folder, path);
        _file = DiskFile.TryOpen(path, FileMode.CreateNew) ?? throw new IOException($"Another process has locked {path}.");
        _cipher = folder.Keys is { } keys ? new BlobCipher(keys, RandomNumberGenerator.GetBytes(BlobCipher.SaltBytes)) : null;
    }

    public BlobFolder Folder { get; }

    public long Length { get; private set; }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        _hash.AppendData(bytes);
        if (_cipher is null)
        {
            _file.Write(Length, bytes);
        }
        else
        {
            Buffer(bytes, _cipher);
        }

        Length += bytes.Length;
    }

    /// <summary>Makes the file whole and durable, unless its content is not what was expected.</summary>
    public BlobDigest Finish(BlobDigest? expected)
    {
        var digest = BlobDigest.FromHash(_hash.GetHashAndReset());
        if (expected is { } wanted && wanted != digest)
        {
            throw new ReplicationException(DatabaseError.CorruptData, $"The content given for the blob {wanted} has the digest {digest}, and was not stored.");
        }

        if (_cipher is not null)
        {
            WriteChunk(_cipher);
            _file.Write(0, _cipher.Header(digest, Math.Max(_file.Length, BlobCipher.HeaderBytes)));
        }

        _file.Flush();
        return digest;
    }

    /// <summary>Reads a finished file through the handle that wrote it, since its folder may be gone.</summary>
    public Stream Reread(BlobDigest digest) => Folder.Read(_file, digest);

    /// <summary>Gives a finished file its name, which is not durable until the folder is flushed.</summary>
    public void Name(BlobDigest digest)
    {
        _file.Dispose();
        File.Move(_path, Folder.PathOf(digest), overwrite: true);
    }

    public void Dispose()
    {
        _file.Dispose();
        _hash.Dispose();
        _cipher?.Dispose();

        // What stays is removed by the next opening.
        StorageErrors.Attempt(() => File.Delete(_path));
    }

    private void Buffer(ReadOnlySpan<byte> bytes, BlobCipher cipher)
    {
        while (!bytes.IsEmpty)
        {
            _chunk = _chunk.Length > 0 ? _chunk : new byte[BlobCipher.ChunkBytes + BlobCipher.TagBytes];
            var count = Math.Min(bytes.Length, BlobCipher.ChunkBytes - _buffered);
            bytes[..count].CopyTo(_chunk.AsSpan(_buffered));
            bytes = bytes[count..];
            if ((_buffered += count) == BlobCipher.ChunkBytes)
            {
                WriteChunk(cipher);
            }
        }
    }

    private void WriteChunk(BlobCipher cipher)
    {
        if (_buffered > 0)
        {
            var chunk = _chunk.AsSpan(0, _buffered + BlobCipher.TagBytes);
            cipher.Seal(chunk, _chunks);
            _buffered = 0;
            _file.Write(BlobCipher.PositionOf(_chunks++), chunk);
        }
    }
}
