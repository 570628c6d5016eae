namespace Replication.Storage;

/// <summary>
/// One ordered map of bytes to bytes. Keys sort bytewise and hold 1 to <see cref="MaxKeyBytes"/> bytes.
/// Failures are <see cref="ReplicationException"/>s.
/// </summary>
internal interface IStore : IDisposable
{
    const int MaxKeyBytes = 1024;

    /// <summary>A view of the last durable commit. Cheap, never waits for the writer, and callable from any thread.</summary>
    IReadView Read();

    /// <summary>Begins the one write that may be open. The same thread must commit or dispose it.</summary>
    IWriteTransaction BeginWrite();

    /// <summary>Reads everything back from the disk, and describes each fault in the store's own structure.</summary>
    IReadOnlyList<string> Check(CancellationToken cancellationToken);
}
