using System.Collections.Immutable;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>One node's access to one schema of a PostgreSQL server. Nothing connects before the first call, which creates or migrates the schema.</summary>
internal sealed class PostgreSqlServer : ISharedStorage, IDisposable
{
    private readonly Lock _gate = new();
    private readonly Watcher _watcher;
    private ImmutableList<PostgreSqlDatabase> _open = [];
    private volatile bool _isPrepared;

    /// <exception cref="ReplicationException">The connection string cannot be used.</exception>
    public PostgreSqlServer(string connectionString, ILogger? logger = null, PostgreSqlOptions? options = null)
    {
        var settings = ConnectionText.Parse(connectionString);
        (Options, Logger, SchemaName) = (options ?? new(), logger ?? NullLogger.Instance, settings.SearchPath!);
        Location = $"postgresql://{ConnectionText.HostsOf(settings)}/{settings.Database ?? settings.Username}/{SchemaName}";

        // A writer reads and pins through the readers' pool, so the two must never wait for the same connections.
        Readers = new SessionPool(settings, settings.MaxPoolSize, Options);
        Writers = new SessionPool(settings, (settings.MaxPoolSize + 1) / 2, Options);
        _watcher = new Watcher(this, new SessionPool(new NpgsqlConnectionStringBuilder(settings.ConnectionString) { Pooling = false }, 1, Options));
        Housekeeper = new Housekeeper(this);
        var journal = new NpgsqlConnectionStringBuilder(settings.ConnectionString) { MinPoolSize = 0, MaxPoolSize = PostgreSqlOptions.JournalConnections };
        Journal = new SharedJournal("PostgreSQL.9.5", journal.ConnectionString, SchemaName);
    }

    public event Action? CatalogChanged;

    public string Location { get; }

    public Guid Node { get; } = Guid.NewGuid();

    public string SchemaName { get; }

    public bool IsReachable => _isPrepared && _watcher.IsReachable;

    public SharedJournal Journal { get; }

    public PostgreSqlOptions Options { get; }

    public ILogger Logger { get; }

    public SessionPool Readers { get; }

    public SessionPool Writers { get; }

    public Housekeeper Housekeeper { get; }

    public ImmutableList<PostgreSqlDatabase> Openings => Volatile.Read(ref _open);

    /// <summary>Those of reads and writes, without the polling and the journal's.</summary>
    public long RoundTrips => Readers.RoundTrips + Writers.RoundTrips;

    public IReadOnlyList<SharedDatabase> List() => Prepared().Rows(new("SELECT id, name FROM databases WHERE NOT starts_with(name, $1) ORDER BY name", Arrivals.Prefix), ReadDatabase);

    public SharedDatabase? Find(string name) => IsName(name) ? Prepared().Rows(new("SELECT id, name FROM databases WHERE name = $1", name), ReadDatabase).SingleOrDefault() : null;

    public bool Create(string name)
    {
        const string Creation = """
            WITH made AS (INSERT INTO databases (id, name, identity, lineage, run) VALUES ($1, $2, $3, current_lineage(), current_run()) ON CONFLICT DO NOTHING RETURNING id)
            INSERT INTO commits (database, number, stamp, changes, news) SELECT id, 0, id, '', '' FROM made
            """;

        // Ids are random, since after a restore a counter would give one out again.
        var id = IsName(name) ? Random.Shared.NextInt64(1, long.MaxValue) : throw new ReplicationException(DatabaseError.InvalidParameter, $"{Quoting.Quote(name)} cannot be the name of a database.");
        return Prepared().Query(
            [new(Creation, id, name, RowLock.NewIdentity()), new("SELECT true FROM databases WHERE id = $1", id), Hint(CommitHint.Catalog)], reader => reader.Read());
    }

    public bool Delete(string name)
    {
        if (Find(name) is not { Id: var id })
        {
            return false;
        }

        using var session = Writers.Open(
            opened => RowLock.Take(opened, id, Options, () => new("UPDATE databases SET name = NULL WHERE id = $1 AND name IS NOT NULL RETURNING id", id), _ => true),
            out var locked);
        session.Execute([new("DELETE FROM commits WHERE database = $1", id), Hint(new CommitHint(id, long.MaxValue).ToString()), Hint(CommitHint.Catalog), new("COMMIT")]);
        Housekeeper.Wake();
        return locked.Rows.Count > 0;
    }

    public ISharedDatabase Open(string name, bool create, long cacheBytes)
    {
        var database = Find(name);
        Housekeeper.RetireIdentities();
        if (database is null && create)
        {
            Create(name);
            database = Find(name);
        }

        var opening = (database is null ? null : PostgreSqlDatabase.Open(this, database, cacheBytes))
            ?? throw new ReplicationException(DatabaseError.NotFound, $"There is no database {Quoting.Quote(name)} at {Location}.");
        ImmutableInterlocked.Update(ref _open, open => open.Add(opening));
        return opening;
    }

    public bool Forget(PostgreSqlDatabase opening) => ImmutableInterlocked.Update(ref _open, open => open.Remove(opening));

    public Sql Hint(string payload) => new("SELECT pg_notify($1, $2)", SchemaName, payload);

    public void OnCatalogChanged() => CatalogChanged?.Invoke();

    /// <summary>A database that has lost commits must not go on under its identity. Of the nodes that notice, the first replaces it.</summary>
    public void OnLost(SharedDatabase database, string? rewoundIdentity)
    {
        Logger.OpeningLost(database.Name);
        if (rewoundIdentity is not null)
        {
            Housekeeper.Retire(database.Id, rewoundIdentity);
        }
    }

    /// <summary>Gives the readers' pool, once the schema is there.</summary>
    public SessionPool Prepared()
    {
        lock (_gate)
        {
            try
            {
                if (!_isPrepared)
                {
                    Schema.Migrate(Writers, SchemaName, Schema.Steps);
                    _isPrepared = true;
                    _watcher.Start();
                    Housekeeper.Start();
                }

                return Readers;
            }
            catch (ReplicationException error) when (error.InnerException is { } cause && error.Is(DatabaseError.Busy))
            {
                var isRefusal = Schema.IsRefusal(error);
                throw new ReplicationException(
                    isRefusal ? DatabaseError.CannotOpenFile : DatabaseError.Busy, $"{Location} {(isRefusal ? "cannot be used" : "is not available")}: {Failures.CauseOf(cause)}.", cause);
            }
        }
    }

    /// <summary>Closes any opening that is left.</summary>
    public void Dispose()
    {
        Openings.ForEach(opening => opening.Dispose());
        _watcher.Dispose();
        Housekeeper.Dispose();
        Readers.Dispose();
        Writers.Dispose();
        using var journal = new NpgsqlConnection(Journal.ConnectionString);
        NpgsqlConnection.ClearPool(journal);
    }

    private static bool IsName(string name) => name.Length is > 0 and <= 255 && !name.AsSpan().ContainsAny('\0', '/');

    private static SharedDatabase ReadDatabase(NpgsqlDataReader reader) => new(reader.GetInt64(0), reader.GetString(1));
}
