using NpgsqlTypes;

namespace Replication.Storage.PostgreSql;

/// <summary>A write that holds the database's lock. A small one is sent and committed in one round trip.</summary>
internal sealed class PostgreSqlWrite(PostgreSqlStore store, Session session, PostgreSqlView view, bool followsRestart) : BufferedWrite(view), IWriteTransaction
{
    /// <summary>Rows, or bytes, from which a stream is worth its further round trips.</summary>
    private const int CopyRows = 200;

    private const int CopyBytes = 1024 * 1024;

    private const string Retire = "INSERT INTO history (database, born, died, key, value) SELECT $1, born, $2, key, value FROM gone";

    /// <summary>Each key is looked up by itself, since a join or an ANY may be planned as a scan of the whole database.</summary>
    private const string RetireKeys = $"""
        WITH gone AS (
            DELETE FROM rows WHERE ctid = ANY (ARRAY (SELECT (SELECT ctid FROM rows WHERE database = $1 AND key = wanted) FROM unnest($3) AS wanted))
            RETURNING born, key, value)
        {Retire}
        """;

    private const string RetireRange = $"WITH gone AS (DELETE FROM rows WHERE database = $1 AND key >= $3 AND key < $4 RETURNING born, key, value) {Retire}";

    private byte[] _news = [];

    public bool FollowsRestart => followsRestart;

    public void Announce(byte[] news) => _news = news;

    public static void Copy(Session session, long database, long commit, IEnumerable<Row> rows) => session.Copy("COPY rows (database, born, key, value) FROM STDIN (FORMAT binary)", importer =>
    {
        foreach (var (key, value) in rows)
        {
            importer.StartRow();
            importer.Write(database, NpgsqlDbType.Bigint);
            importer.Write(commit, NpgsqlDbType.Bigint);
            importer.Write(key, NpgsqlDbType.Bytea);
            importer.Write(value, NpgsqlDbType.Bytea);
        }
    });

    protected override void Apply(ChangeSet changes)
    {
        store.RequireUsable();
        if (changes is { Rows: [], Deletions: [] })
        {
            return;
        }

        var commit = new LoggedCommit(view.Point.Next(), ChangeSummary.Of(changes), _news);
        var (database, number) = (store.Id, commit.Point.Number);
        List<Sql> statements = [.. changes.Deletions.Select(range => new Sql(RetireRange, database, number, range.Start, range.End))];
        var replaced = changes.Rows.Where(row => !view.IsKnownAbsent(row.Key)).Select(row => (ReadOnlyMemory<byte>)row.Key).ToArray();
        statements.Add(new(RetireKeys, database, number, replaced));
        var timeout = changes.Deletions.Length > 0 ? PostgreSqlOptions.LongTimeoutSeconds : 4 * PostgreSqlOptions.TimeoutSeconds;

        Row[] rows = [.. changes.Rows.Where(row => row.Kind != EntryKind.Tombstone).Select(row => new Row(row.Key, row.Value))];
        if (rows.Length >= CopyRows || rows.Sum(row => (long)row.Value.Length) >= CopyBytes)
        {
            session.Execute([.. statements], timeout);
            statements.Clear();
            Copy(session, database, number, rows);
        }
        else
        {
            statements.Add(new(
                "INSERT INTO rows (database, born, key, value) SELECT $1, $2, unnest($3), unnest($4)",
                database,
                number,
                Array.ConvertAll(rows, row => row.Key),
                Array.ConvertAll(rows, row => row.Value)));
        }

        // The hint is a transaction of its own, since one that notifies holds a lock of the whole server while it is flushed.
        statements.Add(new("INSERT INTO commits (database, number, stamp, changes, news) VALUES ($1, $2, $3, $4, $5)", database, number, commit.Point.Stamp, commit.Changes, commit.News));
        store.OnCommitting(commit.Point);
        session.Execute([.. statements, new("COMMIT"), store.HintOf(number)], timeout);
        store.OnCommitted(commit);
    }

    protected override void Release()
    {
        session.Dispose();
        store.EndWrite();
    }
}
