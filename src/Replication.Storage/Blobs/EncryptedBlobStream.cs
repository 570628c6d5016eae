using System.Security.Cryptography;
using Replication.Core;

namespace Replication.Storage;

/// <summary>Returns no byte before its chunk, and the file's claim to be this blob and whole, have been verified.</summary>
internal sealed class EncryptedBlobStream(IStorageFile file, BlobDigest digest, DatabaseKeys keys) : BlobReadStream(file, BlobCipher.ContentLength(file.Length))
{
    private readonly long _fileLength = file.Length;
    private BlobCipher? _cipher;
    private byte[]? _chunk;
    private Memory<byte> _verified;

    protected override int ReadNext(Span<byte> buffer)
    {
        _cipher ??= OpenHeader();
        if (_verified.IsEmpty && Position < Length)
        {
            var index = Position / BlobCipher.ChunkBytes;
            var length = (int)Math.Min(BlobCipher.ChunkBytes, Length - Position) + BlobCipher.TagBytes;
            var chunk = (_chunk ??= new byte[length]).AsMemory(0, length);
            _verified = File.Read(BlobCipher.PositionOf(index), chunk.Span) == length && _cipher.TryOpen(chunk.Span, index)
                ? chunk[..^BlobCipher.TagBytes]
                : throw StorageErrors.Corrupt($"chunk {index} of the blob {digest} fails its authentication");
        }

        var count = Math.Min(buffer.Length, _verified.Length);
        _verified.Span[..count].CopyTo(buffer);
        _verified = _verified[count..];
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _cipher?.Dispose();
        }

        base.Dispose(disposing);
    }

    private BlobCipher OpenHeader()
    {
        var header = new byte[BlobCipher.HeaderBytes];
        File.Read(0, header);
        var cipher = new BlobCipher(keys, header[..BlobCipher.SaltBytes]);
        if (CryptographicOperations.FixedTimeEquals(header, cipher.Header(digest, _fileLength)))
        {
            return cipher;
        }

        cipher.Dispose();
        throw StorageErrors.Corrupt($"the file of the blob {digest} was changed, cut short or swapped for another");
    }
}
