using Npgsql;

namespace Replication.Storage.PostgreSql;

/// <summary>What the holder of a database's lock finds in its row.</summary>
/// <param name="Identity">Is drawn anew when the database may have lost commits.</param>
/// <param name="FollowsRestart">Whether the server, or its tables, are no longer those of the last commit.</param>
/// <param name="SchemaVersion">That of the tables, which a newer node may have migrated.</param>
internal sealed record LockedRow(string Identity, bool FollowsRestart, int SchemaVersion);

/// <summary>The lock on a database's row, which orders its commits among all processes.</summary>
internal static class RowLock
{
    /// <summary>Waits for the lock before a write fails. Each but the last may end a frozen holder.</summary>
    private const int Waits = 4;

    /// <summary>
    /// A process that freezes in the middle of a statement is not idle, so the server never ends its session. One whose statement
    /// the server is still working on is left alone, and so is any session that is not this product's.
    /// </summary>
    private const string EndHolder = """
        SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE backend_xid = (SELECT xmax FROM databases WHERE id = $1) AND datname = current_database() AND usename = session_user
            AND application_name = current_setting('application_name') AND wait_event_type = 'Client' AND clock_timestamp() - state_change >= $2
        """;

    /// <summary>Begins a transaction that holds the lock, and in the same round trip runs a statement under it. The row is null if the database is gone.</summary>
    public static (LockedRow? Row, List<T> Rows) Take<T>(Session session, long database, PostgreSqlOptions options, Func<Sql> then, Func<NpgsqlDataReader, T> read)
    {
        var wait = (long)options.LockWait.TotalMilliseconds;
        for (var waits = 1; ; waits++)
        {
            try
            {
                return session.Query(
                    [
                        new("BEGIN"),
                        new(FormattableString.Invariant($"SET LOCAL lock_timeout = {wait}")),
                        new("SELECT identity, run <> current_run(), (SELECT max(version) FROM replication_schema) FROM databases WHERE id = $1 FOR UPDATE", database),
                        then(),
                    ],
                    reader => (reader.Rows(row => new LockedRow(row.GetString(0), row.GetBoolean(1), row.GetInt32(2))).SingleOrDefault(), reader.Rows(read)),

                    // A waiter queues for its place, and then for the holder, and each has the time to itself.
                    (int)(2 * wait / 1000) + PostgreSqlOptions.TimeoutSeconds);
            }
            catch (ReplicationException error) when (waits < Waits && Failures.StateOf(error) == PostgresErrorCodes.LockNotAvailable)
            {
                session.Execute([new("ROLLBACK")]);
                session.Execute([new(EndHolder, database, options.LockWait / 2)]);
            }
        }
    }

    /// <summary>Notes the server's new run, and gives the identity, which is new too if commits may have been lost. It lasts only if the transaction commits.</summary>
    public static string NoteRestart(Session session, long database) => session.Value<string>(new(
        "UPDATE databases SET run = current_run(), identity = CASE WHEN lineage = current_lineage() THEN identity ELSE $2 END, lineage = current_lineage() WHERE id = $1 RETURNING identity",
        database,
        NewIdentity()));

    public static string NewIdentity() => Guid.NewGuid().ToString("N");
}
