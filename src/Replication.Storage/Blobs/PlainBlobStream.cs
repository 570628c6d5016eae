using System.Security.Cryptography;
using Replication.Core;

namespace Replication.Storage;

/// <summary>The last bytes are withheld unless the whole has its digest, so nobody gets all of a damaged blob.</summary>
internal sealed class PlainBlobStream(IStorageFile file, BlobDigest digest) : BlobReadStream(file, file.Length)
{
    private readonly IncrementalHash _hash = BlobDigest.CreateHash();
    private bool? _intact;

    protected override int ReadNext(Span<byte> buffer)
    {
        var count = 0;
        if (_intact is null && !buffer.IsEmpty)
        {
            count = File.Read(Position, buffer);
            _hash.AppendData(buffer[..count]);
            if (count == 0 || Position + count >= Length)
            {
                _intact = BlobDigest.FromHash(_hash.GetHashAndReset()) == digest;
            }
        }

        return _intact == false ? throw StorageErrors.Corrupt($"the blob {digest} no longer has that digest") : count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _hash.Dispose();
        }

        base.Dispose(disposing);
    }
}
