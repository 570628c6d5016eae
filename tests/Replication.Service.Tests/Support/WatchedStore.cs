using Replication.Storage;

namespace Replication.Service.Tests;

/// <summary>Calls a test before each write, which may fail the write or hold it up.</summary>
internal sealed class WatchedStore(IStore inner, Action beforeWrite) : IStore
{
    public IReadView Read() => inner.Read();

    public IWriteTransaction BeginWrite()
    {
        beforeWrite();
        return inner.BeginWrite();
    }

    public IReadOnlyList<string> Check(CancellationToken cancellationToken) => inner.Check(cancellationToken);

    public void Dispose() => inner.Dispose();
}
