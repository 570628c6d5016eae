using NpgsqlTypes;

namespace Replication.Storage.PostgreSql;

/// <summary>A row of a checkpoint journal, as Akka.Persistence.Sql stores it.</summary>
internal sealed record JournalRow(string PersistenceId, long Sequence, bool IsDeleted, long Created, byte[] Message, int? Serializer, string? Manifest, string? Writer);

/// <summary>
/// Databases that are being filled from elsewhere. They have hidden names until all get their own in one transaction, so an
/// interruption leaves nothing that a node would serve, and the next attempt removes what there is.
/// </summary>
internal sealed class Arrivals : IDisposable
{
    public const string Prefix = ".arriving-";

    private const int RowsInOneCopy = 20_000;
    private const int BytesInOneCopy = 16 * 1024 * 1024;

    private readonly PostgreSqlServer _server;
    private readonly Session _turn;
    private readonly List<(SharedDatabase Hidden, string Name, string Origin)> _databases = [];

    /// <exception cref="ReplicationException">Another process is at the same work in this schema.</exception>
    public Arrivals(PostgreSqlServer server)
    {
        (_server, _turn) = (server, server.Prepared().OpenChecked());
        try
        {
            if (!_turn.Value<bool>(new("SELECT pg_try_advisory_lock(hashtext('replication arrivals'), hashtext($1))", server.SchemaName)))
            {
                throw Failures.Temporary($"Another migration into {server.Location} is under way.");
            }

            _turn.Rows(new("SELECT name FROM databases WHERE starts_with(name, $1)", Prefix), reader => reader.GetString(0)).ForEach(name => server.Delete(name));
            server.Housekeeper.Tidy();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>What a database was filled from: empty if it was made here, and null if there is none of that name.</summary>
    public string? OriginOf(string name) => _turn.Rows(new("SELECT origin FROM databases WHERE name = $1", name), reader => reader.GetString(0)).SingleOrDefault();

    /// <summary>Makes an empty database, which opens under the hidden name that it gives.</summary>
    public SharedDatabase Begin(string name, string origin)
    {
        var hidden = $"{Prefix}{Guid.NewGuid():N}";
        _server.Create(hidden);
        _databases.Add((_server.Find(hidden) ?? throw Displaced(), name, origin));
        return _databases[^1].Hidden;
    }

    /// <summary>Writes the rows as those that the database was created with. It must not be open meanwhile.</summary>
    public void CopyRows(SharedDatabase database, IEnumerable<Row> rows)
    {
        var (batch, bytes) = (new List<Row>(), 0L);
        foreach (var row in rows)
        {
            batch.Add(row);
            if ((bytes += row.Value.Length) >= BytesInOneCopy || batch.Count >= RowsInOneCopy)
            {
                PostgreSqlWrite.Copy(_turn, database.Id, commit: 0, batch);
                (batch, bytes) = ([], 0);
            }
        }

        PostgreSqlWrite.Copy(_turn, database.Id, commit: 0, batch);
    }

    public void CopyJournal(SharedDatabase database, IReadOnlyList<JournalRow> rows) => _turn.Copy(
        "COPY journal (persistence_id, sequence_number, deleted, created, message, identifier, manifest, writer_uuid) FROM STDIN (FORMAT binary)",
        importer =>
        {
            foreach (var row in rows)
            {
                importer.StartRow();
                importer.Write(SharedJournal.PrefixOf(database.Id) + row.PersistenceId, NpgsqlDbType.Varchar);
                importer.Write(row.Sequence, NpgsqlDbType.Bigint);
                importer.Write(row.IsDeleted, NpgsqlDbType.Boolean);
                importer.Write(row.Created, NpgsqlDbType.Bigint);
                importer.Write(row.Message, NpgsqlDbType.Bytea);
                importer.Write(row.Serializer, NpgsqlDbType.Integer);
                importer.Write(row.Manifest, NpgsqlDbType.Varchar);
                importer.Write(row.Writer, NpgsqlDbType.Varchar);
            }
        });

    /// <summary>The events of a database's journal, in the order of their ids and numbers.</summary>
    public List<byte[]> ReadJournal(SharedDatabase database)
    {
        var (start, end) = Housekeeper.JournalOf(database.Id);
        return _turn.Rows(
            new("SELECT message FROM journal WHERE persistence_id >= $1 AND persistence_id < $2 ORDER BY persistence_id, sequence_number", start, end), reader => reader.GetFieldValue<byte[]>(0));
    }

    /// <summary>Gives all their names, or none. It runs on the session that holds the turn, so it fails if that was ever lost.</summary>
    public void Publish()
    {
        Sql[] renames = [.. _databases.Select(each => new Sql("UPDATE databases SET name = $2, origin = $3 WHERE id = $1 AND name IS NOT NULL", each.Hidden.Id, each.Name, each.Origin))];
        try
        {
            _ = _turn.Execute([new("BEGIN"), .. renames]) == renames.Length || renames.Length == 0 ? 0 : throw Displaced();
        }
        catch (ReplicationException error) when (Failures.StateOf(error) == Npgsql.PostgresErrorCodes.UniqueViolation)
        {
            throw new ReplicationException(DatabaseError.Conflict, $"A node has made a database of one of these names in {_server.Location} meanwhile, so nothing was moved.", error);
        }

        _turn.Execute([_server.Hint(CommitHint.Catalog), new("COMMIT")]);
        _databases.Clear();
    }

    public void Dispose()
    {
        Failures.Attempt(() => _turn.Execute([new("ROLLBACK")]));
        _databases.ForEach(each => Failures.Attempt(() => _server.Delete(each.Hidden.Name)));
        Failures.Attempt(() => _turn.Execute([new("SELECT pg_advisory_unlock_all()")]));
        _turn.Dispose();
    }

    private static ReplicationException Displaced() => Failures.Temporary("A copy was deleted while it was being made, so nothing was moved.");
}
