namespace Replication.Storage.Tests;

public sealed class EmbeddedStoreContract : StoreContract
{
    private readonly TemporaryFolder _temporary = new();
    private DatabaseFolder? _folder;

    private protected override IStore Open()
    {
        _folder?.Dispose();
        _folder = DatabaseFolder.Open(_temporary["db"], create: true, cacheBytes: 1 << 20);
        return _folder.Store;
    }

    private protected override void RemoveData()
    {
        _folder?.Dispose();
        _temporary.Dispose();
    }
}
