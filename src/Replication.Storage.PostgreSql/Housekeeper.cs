using System.Collections.Concurrent;
using System.Diagnostics;

namespace Replication.Storage.PostgreSql;

/// <summary>Removes, on a thread of its own, the history that no opening needs and the rows of deleted databases. Any node may, and one at a time does.</summary>
internal sealed class Housekeeper(PostgreSqlServer server) : IDisposable
{
    private const string IfNobodyElse = "(SELECT pg_try_advisory_xact_lock($1))";

    /// <summary>The commits go first, since a view reads the history only while it finds its own among them.</summary>
    private const string TrimLog = $"""
        WITH horizon AS (SELECT least((SELECT max(number) FROM commits WHERE database = $1), (SELECT min(oldest) FROM openings WHERE database = $1)) AS number),
            gone AS (DELETE FROM commits WHERE database = $1 AND number < (SELECT number FROM horizon) AND {IfNobodyElse})
        SELECT number FROM horizon WHERE {IfNobodyElse} AND number IS NOT NULL
        """;

    // Never disposed, since the thread may outlast the call that ends it.
    private readonly SemaphoreSlim _woken = new(0);
    private readonly ConcurrentQueue<(long Database, string Identity)> _retired = [];
    private volatile bool _isStopping;
    private long _patientSince;

    /// <summary>The range of the journal's persistence ids that belong to a database.</summary>
    public static (string Start, string End) JournalOf(long database) => (SharedJournal.PrefixOf(database), $"{SharedJournal.PrefixOf(database)}~");

    public void Start() => new Thread(Run) { IsBackground = true, Name = "Replication PostgreSQL housekeeper" }.UnsafeStart();

    public void Wake() => _woken.Release();

    public void Retire(long database, string identity)
    {
        _retired.Enqueue((database, identity));
        Wake();
    }

    /// <summary>After a silence of this node's own, the server may have been away for all. The others then get time to renew theirs.</summary>
    public void Renew(ISession session, PostgreSqlDatabase[] openings, TimeSpan silence)
    {
        if (silence > server.Options.Lease / 2)
        {
            Volatile.Write(ref _patientSince, Stopwatch.GetTimestamp());
        }

        var (ids, names, oldest) = (Array.ConvertAll(openings, each => each.Id), Array.ConvertAll(openings, each => each.Opening), Array.ConvertAll(openings, each => each.Rows.Oldest));
        session.Execute([Sql.WithoutFlush, PostgreSqlDatabase.Renewal(ids, names, oldest, server.Options.Lease)]);
        if (Volatile.Read(ref _patientSince) is var since && (since == 0 || Stopwatch.GetElapsedTime(since) > server.Options.Lease / 2))
        {
            session.Execute([Sql.WithoutFlush, new("DELETE FROM openings WHERE ctid = ANY (ARRAY (SELECT ctid FROM openings WHERE expires < now() FOR UPDATE SKIP LOCKED))")]);
        }
    }

    /// <summary>Replaces the identities of the databases that were found to have lost commits.</summary>
    public void RetireIdentities()
    {
        const string Replace = "UPDATE databases SET identity = $3, run = '' WHERE id = $1 AND identity = $2 AND name IS NOT NULL RETURNING name";
        while (_retired.TryPeek(out var retired))
        {
            server.Readers.Rows(new(Replace, retired.Database, retired.Identity, RowLock.NewIdentity()), reader => reader.GetString(0)).ForEach(server.Logger.Rewound);
            lock (_retired)
            {
                _ = _retired.TryPeek(out var first) && first == retired && _retired.TryDequeue(out _);
            }
        }
    }

    public void Tidy()
    {
        RetireIdentities();
        foreach (var opening in server.Openings)
        {
            opening.Contents.RetryUnpins();
            if (opening.TrimmedThrough < opening.Rows.Oldest
                && server.Readers.Query([Sql.WithoutFlush, new(TrimLog, opening.Id)], reader => reader.Skip().Rows(row => row.GetInt64(0))) is [var horizon]
                && horizon > opening.TrimmedThrough
                && DeleteAll("history", "database = $1 AND died <= $3", opening.Id, PostgreSqlOptions.TidyRows, horizon))
            {
                opening.TrimmedThrough = horizon;
            }
        }

        foreach (var id in server.Readers.Rows(new("SELECT id FROM databases WHERE name IS NULL"), reader => reader.GetInt64(0)))
        {
            Purge(id);
        }
    }

    public void Dispose()
    {
        _isStopping = true;
        Wake();
    }

    private void Run()
    {
        for (_woken.Wait(server.Options.Tidy); !_isStopping; _woken.Wait(server.Options.Tidy))
        {
            try
            {
                Tidy();
            }
            catch (Exception error)
            {
                if (server.IsReachable && !_isStopping)
                {
                    server.Logger.TidyingFailed(server.Location, error.Message);
                }
            }
        }
    }

    private void Purge(long database)
    {
        const string Own = "database = $1";
        var (start, end) = JournalOf(database);
        if (DeleteAll("commits", Own, database, PostgreSqlOptions.TidyRows) && DeleteAll("rows", Own, database, PostgreSqlOptions.TidyRows)
            && DeleteAll("history", Own, database, PostgreSqlOptions.TidyRows) && DeleteAll("blobs", Own, database, 50)
            && DeleteAll("journal", "persistence_id >= $3 AND persistence_id < $4", database, PostgreSqlOptions.TidyRows, start, end))
        {
            server.Readers.Execute([new("DELETE FROM databases WHERE id = $1", database)]);
        }
    }

    /// <summary>Deletes in short transactions. False if it stopped early, as when another node is at the same work.</summary>
    private bool DeleteAll(string table, string condition, long database, long batch, params object[] values)
    {
        var text = $"""
            WITH gone AS (DELETE FROM {table} WHERE {IfNobodyElse} AND ctid = ANY (ARRAY (SELECT ctid FROM {table} WHERE {condition} LIMIT $2)) RETURNING true)
            SELECT count(*), {IfNobodyElse} FROM gone
            """;
        for (var count = batch; count == batch;)
        {
            (count, var isOurs) = server.Readers.Query(
                [Sql.WithoutFlush, new(text, [database, batch, .. values])], reader => reader.Skip().Rows(row => (row.GetInt64(0), row.GetBoolean(1)))[0], PostgreSqlOptions.LongTimeoutSeconds);
            if (!isOurs || _isStopping)
            {
                return false;
            }
        }

        return true;
    }
}
