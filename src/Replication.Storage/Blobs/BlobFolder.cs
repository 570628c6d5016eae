using System.Buffers;
using System.Security.Cryptography;
using Replication.Core;

namespace Replication.Storage;

/// <summary>
/// The blob files under one key, or under none. A blob is written under <c>incoming</c> and renamed once it is on the disk, so a
/// named file is always whole, and an opening finds the leftovers without listing the blobs. Failures are the file system's own.
/// </summary>
internal sealed class BlobFolder(FolderLayout database, DatabaseKeys? keys)
{
    private const string Extension = ".blob";

    public string Root { get; } = database.BlobsUnder(keys?.Recipe);

    public DatabaseKeys? Keys => keys;

    private string Incoming => Path.Combine(Root, "incoming");

    /// <summary>Hexadecimal, because base64 has slashes and needs a file system that tells case apart.</summary>
    public string PathOf(BlobDigest digest) => Path.Combine(Root, Convert.ToHexStringLower(keys?.Conceal(digest) ?? digest.ToHash()) + Extension);

    public long? FileLengthOf(BlobDigest digest) => new FileInfo(PathOf(digest)) is { Exists: true } file ? file.Length : null;

    public long? LengthOf(BlobDigest digest) => FileLengthOf(digest) is not { } length ? null : keys is null ? length : BlobCipher.ContentLength(length);

    public Stream? OpenRead(BlobDigest digest) => PathOf(digest) is var path && File.Exists(path) ? Read(DiskFile.OpenToRead(path), digest) : null;

    public Stream Read(IStorageFile file, BlobDigest digest) => keys is null ? new PlainBlobStream(file, digest) : new EncryptedBlobStream(file, digest, keys);

    public IEnumerable<FileInfo> Files() => Directory.Exists(Root) ? new DirectoryInfo(Root).EnumerateFiles($"*{Extension}") : [];

    /// <summary>Files with other names are passed over.</summary>
    public IEnumerable<BlobDigest> List() => Files().Select(file => DigestOf(file.Name[..^Extension.Length])).OfType<BlobDigest>();

    public IncomingBlob Create()
    {
        NativeFiles.CreateFolder(Incoming);
        return new IncomingBlob(this, Path.Combine(Incoming, Guid.NewGuid().ToString("N")));
    }

    /// <summary>A finished file with the stream's content, which must have the digest.</summary>
    public IncomingBlob Receive(Stream content, BlobDigest digest, CancellationToken cancellationToken)
    {
        var blob = Create();
        var buffer = ArrayPool<byte>.Shared.Rent(BlobCipher.ChunkBytes);
        try
        {
            while (content.Read(buffer) is > 0 and var count)
            {
                cancellationToken.ThrowIfCancellationRequested();
                blob.Write(buffer.AsSpan(0, count));
            }

            blob.Finish(digest);
            return blob;
        }
        catch
        {
            blob.Dispose();
            throw;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    /// <summary>Durably takes those of another folder's blobs that this one lacks, verifying each on the way.</summary>
    public void CopyFrom(BlobFolder source, IEnumerable<BlobDigest> digests, CancellationToken cancellationToken)
    {
        foreach (var digest in digests.Where(digest => FileLengthOf(digest) is null))
        {
            cancellationToken.ThrowIfCancellationRequested();
            using var content = source.OpenRead(digest) ?? throw StorageErrors.Corrupt($"the blob {digest} is missing");
            using var blob = Receive(content, digest, cancellationToken);
            blob.Name(digest);
        }

        FlushNames();
    }

    public void FlushNames()
    {
        if (Directory.Exists(Root))
        {
            NativeFiles.FlushFolder(Root);
        }
    }

    /// <summary>The caller must hold the database's lock, or these could be writes in progress.</summary>
    public void RemoveIncoming() => Array.ForEach(Directory.Exists(Incoming) ? Directory.GetFiles(Incoming) : [], File.Delete);

    private BlobDigest? DigestOf(string name)
    {
        var bytes = new byte[name.Length / 2];
        if (Convert.FromHexString(name, bytes, out _, out _) != OperationStatus.Done)
        {
            return null;
        }

        return keys is not null ? keys.Reveal(bytes) : bytes.Length == SHA1.HashSizeInBytes ? BlobDigest.FromHash(bytes) : null;
    }
}
