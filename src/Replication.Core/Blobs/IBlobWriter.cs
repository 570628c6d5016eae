namespace Replication.Core;

/// <summary>One blob being written. Disposing it before <see cref="Commit"/> leaves nothing behind.</summary>
internal interface IBlobWriter : IDisposable
{
    long Length { get; }

    void Write(ReadOnlySpan<byte> bytes);

    /// <summary>
    /// Makes the content durable under its digest, replacing a damaged copy. If that is not <paramref name="expected"/>,
    /// stores nothing and throws <see cref="DatabaseError.CorruptData"/>.
    /// </summary>
    BlobDigest Commit(BlobDigest? expected = null);
}
