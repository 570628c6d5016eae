using Replication.Storage.Tests;

namespace Replication.Storage.PostgreSql.Tests;

public sealed class PostgreSqlStoreContract : StoreContract
{
    private readonly TestPostgres _postgres = new();
    private PostgreSqlServer? _server;

    private protected override IStore Open()
    {
        _server?.Dispose();

        // History is trimmed all the time, under the views that the suite holds open.
        var often = TimeSpan.FromMilliseconds(50);
        _server = new PostgreSqlServer(_postgres.ConnectionString, options: NodesTest.Still with { Poll = often, Tidy = often });
        return _server.Open("db", create: true, cacheBytes: 1 << 20).Store;
    }

    private protected override void RemoveData()
    {
        _server?.Dispose();
        _postgres.Dispose();
    }
}
