using Microsoft.Data.Sqlite;
using Replication.Checkpoints;

namespace Replication.Maintenance;

/// <summary>Copies the journal through SQLite, which gives one state of it while replicators go on writing.</summary>
internal static class JournalBackup
{
    private const int SqliteFull = 13;

    public static void Copy(string folder, string targetFolder)
    {
        var (source, target) = (CheckpointJournal.FileIn(folder), CheckpointJournal.FileIn(targetFolder));
        if (!File.Exists(source))
        {
            return;
        }

        try
        {
            using var connection = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = source, Pooling = false, Mode = SqliteOpenMode.ReadWrite }.ToString());
            connection.Open();
            using var command = connection.CreateCommand();
            command.CommandText = "VACUUM INTO $target";
            command.Parameters.AddWithValue("$target", target);
            command.ExecuteNonQuery();
        }
        catch (SqliteException error) when (CheckpointJournal.IsDamage(error))
        {
            // The original would begin it again too. A database without a journal only compares more at its next sync.
            File.Delete(target);
        }
        catch (SqliteException error)
        {
            throw new ReplicationException(error.SqliteErrorCode == SqliteFull ? DatabaseError.DiskFull : DatabaseError.IOError, $"The journal could not be copied. {error.Message}", error);
        }
    }
}
