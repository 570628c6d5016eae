namespace Replication.Storage.PostgreSql;

/// <summary>A blob's chunks, read as a file. Each is found by the digest, so a reader goes on when its copy is replaced by another.</summary>
internal sealed class ChunkFile(PostgreSqlBlobs blobs, BlobDigest digest, StoredBlob blob) : IStorageFile
{
    private const string Chunk = """
        SELECT (SELECT bytes FROM blob_chunks WHERE content = blobs.content AND number = $3) FROM blobs WHERE database = $1 AND digest = $2
        """;

    private (int Number, byte[] Bytes) _current = (-1, []);

    public string Name => digest.Text;

    public long Length => blob.Length;

    public int Read(long position, Span<byte> buffer)
    {
        if (position >= Length)
        {
            return 0;
        }

        var (number, offset) = Math.DivRem(position, PostgreSqlOptions.BlobChunkBytes);
        if (_current.Number != number)
        {
            _current = blobs.Session.Rows(new(Chunk, blobs.Database, digest.Text, (int)number), reader => reader.BytesOrNull(0)) switch
            {
                [{ } bytes] => ((int)number, bytes),
                [] => throw Failures.Temporary($"The blob {digest} was removed by a compaction while it was being read."),
                _ => throw StorageErrors.Corrupt($"part of the blob {digest} is missing"),
            };
        }

        var count = (int)Math.Clamp(_current.Bytes.Length - offset, 0, buffer.Length);
        _current.Bytes.AsSpan((int)Math.Min(offset, _current.Bytes.Length), count).CopyTo(buffer);
        return count;
    }

    public void Write(long position, ReadOnlySpan<byte> bytes) => throw new NotSupportedException();

    public void SetLength(long length) => throw new NotSupportedException();

    public void Flush() => throw new NotSupportedException();

    public void Dispose() => _current = (-1, []);
}
