namespace Replication.Storage;

/// <summary>
/// A file as the disk offers it. Until <see cref="Flush"/> returns, a power cut may keep or drop each 512-byte sector that was
/// written, and the length that was set. Failures are <see cref="IOException"/>s.
/// </summary>
internal interface IStorageFile : IDisposable
{
    /// <summary>What messages call the file.</summary>
    string Name { get; }

    long Length { get; }

    /// <summary>Fills the buffer, and says how many bytes that took. They are fewer only at the end of the file.</summary>
    int Read(long position, Span<byte> buffer);

    void Write(long position, ReadOnlySpan<byte> bytes);

    void SetLength(long length);

    /// <summary>After a failure, reads may still show bytes that no later flush will save unless they are written again.</summary>
    void Flush();
}
