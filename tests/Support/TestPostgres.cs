using Npgsql;

namespace Replication.Testing;

/// <summary>A schema of one test's own, on the tests' PostgreSQL server. The product creates it, and disposing this drops it.</summary>
internal sealed class TestPostgres(string? server = null) : IDisposable
{
    public string Schema { get; } = $"test_{Guid.NewGuid():N}";

    /// <summary>Its sessions carry the schema's name as that of their application.</summary>
    public string ConnectionString => new NpgsqlConnectionStringBuilder(server ?? Needs.PathOf(Needs.Postgres)) { SearchPath = Schema, ApplicationName = Schema }.ConnectionString;

    /// <summary>Runs statements in the schema, and gives the first value.</summary>
    public object? Run(string statements)
    {
        using var connection = Connect();
        using var command = new NpgsqlCommand(statements, connection);
        return command.ExecuteScalar();
    }

    public long Count(string table) => (long)Run($"SELECT count(*) FROM {table}")!;

    /// <summary>A session that is not the product's.</summary>
    public NpgsqlConnection Connect()
    {
        var connection = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(ConnectionString)
        {
            Pooling = false,
            ApplicationName = "tests",
            CommandTimeout = 120,
            GssEncryptionMode = GssEncryptionMode.Disable,
        }.ConnectionString);
        connection.Open();
        return connection;
    }

    /// <summary>Ends the sessions that use <see cref="ConnectionString"/>, and waits until they have gone.</summary>
    public void EndSessions() => Run($"SELECT count(pg_terminate_backend(pid, 60000)) FROM pg_stat_activity WHERE application_name = '{Schema}'");

    public void Dispose()
    {
        // A statement that is still under way could otherwise deadlock with the drop.
        Run($"SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE application_name = '{Schema}'");
        Run($"DROP SCHEMA IF EXISTS {Schema} CASCADE");
    }
}
