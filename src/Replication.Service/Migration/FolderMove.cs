using Microsoft.Data.Sqlite;
using Replication.Checkpoints;
using Replication.Maintenance;
using Replication.Rows;
using Replication.Storage;
using Replication.Storage.PostgreSql;

namespace Replication.Service;

/// <summary>What was copied of one database.</summary>
internal sealed record MovedDatabase(string Name, long Documents, int Blobs, long LastSequence)
{
    /// <summary>Whether an earlier run had moved it, so that this one had nothing to do.</summary>
    public bool WasThere { get; init; }

    public bool WasEncrypted { get; init; }
}

/// <summary>Copies one database's folder into PostgreSQL row for row, and reads it all back. It holds the folder, and commits nothing to it.</summary>
internal sealed class FolderMove(string name, DatabaseFolder folder) : IDisposable
{
    public string Name => name;

    /// <summary>Names the folder and its last commit.</summary>
    public string Origin
    {
        get
        {
            using var view = new DatabaseView(folder.Store.Read());
            return $"{folder.Identity} {view.FindState()?.Position.Epoch:N} {view.FindState()?.Position.Commits}";
        }
    }

    public MovedDatabase Describe()
    {
        using var view = new DatabaseView(folder.Store.Read());
        return new MovedDatabase(name, view.Collections().Sum(collection => collection.Count), 0, view.FindState()?.LastSequence ?? 0) { WasEncrypted = folder.IsEncrypted };
    }

    /// <summary>Gives the number of blobs.</summary>
    public int CopyTo(PostgreSqlServer server, Arrivals arrivals, SharedDatabase hidden, Action<string> onStep, CancellationToken cancellation)
    {
        using var source = folder.Store.Read();
        onStep($"copying {name}");
        arrivals.CopyRows(hidden, All(source, cancellation));
        var journal = ReadJournal();
        arrivals.CopyJournal(hidden, journal);

        using var copy = server.Open(hidden.Name, create: false, cacheBytes: 1024 * 1024);
        var blobs = UsedBlobs.ToCopy(source, folder.Blobs, cancellation);
        foreach (var digest in blobs)
        {
            using var writer = copy.Blobs.Create();
            Pass(folder.Blobs.OpenRead(digest) ?? throw StorageErrors.Corrupt($"the blob {digest} is missing from {Quoting.Quote(folder.Path)}"), writer, cancellation);
            writer.Commit(digest);
        }

        onStep($"verifying {name}");
        using var copied = copy.Store.Read();
        Require(All(source, cancellation).SequenceEqual(All(copied, cancellation), EqualityComparer<Row>.Create(AreSame)), "rows");
        Require(journal.Select(row => row.Message).SequenceEqual(arrivals.ReadJournal(hidden), EqualityComparer<byte[]>.Create((one, other) => one.AsSpan().SequenceEqual(other))), "journal");
        foreach (var digest in blobs)
        {
            // Reading a blob to its end checks its digest.
            var content = copy.Blobs.OpenRead(digest);
            Require(content is not null, "blobs");
            Pass(content!, writer: null, cancellation);
        }

        return blobs.Count;
    }

    public void Dispose() => folder.Dispose();

    private static bool AreSame(Row one, Row other) => one.Key.Span.SequenceEqual(other.Key.Span) && one.Value.Span.SequenceEqual(other.Value.Span);

    private static IEnumerable<Row> All(IReadView view, CancellationToken cancellation)
    {
        foreach (var row in view.Scan(KeyRange.All.Start, KeyRange.All.End))
        {
            cancellation.ThrowIfCancellationRequested();
            yield return row;
        }
    }

    private static void Pass(Stream content, IBlobWriter? writer, CancellationToken cancellation)
    {
        using (content)
        {
            for (var buffer = new byte[64 * 1024]; content.Read(buffer) is > 0 and var count; cancellation.ThrowIfCancellationRequested())
            {
                writer?.Write(buffer.AsSpan(0, count));
            }
        }
    }

    private void Require(bool isSame, string what) => _ = isSame
        ? 0
        : throw new ReplicationException(DatabaseError.CorruptData, $"What PostgreSQL gives back of the {what} of {Quoting.Quote(name)} is not what it was given, so nothing was moved.");

    private List<JournalRow> ReadJournal()
    {
        var (file, rows) = (CheckpointJournal.FileIn(folder.Path), new List<JournalRow>());
        if (!File.Exists(file))
        {
            return rows;
        }

        try
        {
            using var connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = file, Pooling = false, Mode = SqliteOpenMode.ReadWrite }.ToString());
            connection.Open();
            using var command = connection.CreateCommand();
            command.CommandText = "SELECT count(*) FROM sqlite_master WHERE name = 'journal'";
            if (command.ExecuteScalar() is 0L)
            {
                return rows;
            }

            command.CommandText = "SELECT persistence_id, sequence_number, deleted, created, message, identifier, manifest, writer_uuid FROM journal ORDER BY 1, 2";
            using var reader = command.ExecuteReader();
            while (reader.Read())
            {
                rows.Add(new(reader.GetString(0), reader.GetInt64(1), reader.GetBoolean(2), reader.GetInt64(3), (byte[])reader[4], (int?)(reader[5] as long?), reader[6] as string, reader[7] as string));
            }

            return rows;
        }
        catch (SqliteException error) when (CheckpointJournal.IsDamage(error))
        {
            // The folder's own next opening would begin it again too. Without a journal, a replication only compares more.
            return [];
        }
        catch (SqliteException error)
        {
            throw new ReplicationException(DatabaseError.IOError, $"The journal of {Quoting.Quote(name)} could not be read. {error.Message}", error);
        }
    }
}
