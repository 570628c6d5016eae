using Replication.Storage.PostgreSql;

namespace Replication.Tests.Support;

/// <summary>Where the query suites keep their databases: in folders, or with <c>REPLICATION_TEST_STORE=postgres</c> in a schema of PostgreSQL.</summary>
internal sealed class TestStore : IDisposable
{
    private readonly TestPostgres? _postgres = Environment.GetEnvironmentVariable("REPLICATION_TEST_STORE") == "postgres" ? new() : null;

    public TestStore() => Server = _postgres is null ? null : new PostgreSqlServer(_postgres.ConnectionString, options: new() { SilentHolder = Deadline });

    public PostgreSqlServer? Server { get; }

    public void Dispose()
    {
        Server?.Dispose();
        _postgres?.Dispose();
    }
}
