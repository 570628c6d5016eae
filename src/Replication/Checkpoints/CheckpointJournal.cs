using System.Text.Json;
using Akka.Actor;
using Akka.Configuration;
using Akka.Hosting;
using Akka.Persistence;
using Akka.Persistence.Sql;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging;
using Replication.Hosting;
using Replication.Storage;

namespace Replication.Checkpoints;

/// <summary>
/// One opening's journal plugin, over a SQLite file in the database's folder or a table of its shared server. Starting it takes
/// about a second, so that waits until a replicator has something to record.
/// </summary>
internal sealed class CheckpointJournal(string folder, string database, ILogger logger)
{
    private const int SqliteCorrupt = 11;
    private const int SqliteNotADatabase = 26;

    private readonly Lock _gate = new();
    private Task<(string PluginId, IActorRef Plugin)>? _started;

    public SharedJournal? Shared { get; init; }

    /// <summary>What this database's persistence ids begin with, where others have theirs in the same table.</summary>
    public string Prefix { get; init; } = "";

    public static string FileIn(string folder) => Path.Combine(folder, "journal.sqlite");

    public static bool IsDamage(SqliteException error) => error.SqliteErrorCode is SqliteCorrupt or SqliteNotADatabase;

    /// <summary>Gives the plugin's id, which no other opening has: a folder may be deleted and made again within one actor system.</summary>
    public async Task<string> StartAsync(ActorSystem system)
    {
        lock (_gate)
        {
            _started = _started is null or { IsFaulted: true } ? Task.Run(() => Start(system)) : _started;
        }

        return (await _started.ConfigureAwait(false)).PluginId;
    }

    /// <summary>Call once no actor uses the journal. Connections are not pooled, so the file is then closed.</summary>
    public async Task StopAsync()
    {
        if (_started is null)
        {
            return;
        }

        await ((Task)_started).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_started.IsCompletedSuccessfully)
        {
            var plugin = (await _started.ConfigureAwait(false)).Plugin;
            await ((Task)plugin.GracefulStop(Deadlines.Stop)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static bool Prepare(string connectionString)
    {
        try
        {
            using var connection = new SqliteConnection(connectionString);
            connection.Open();
            using var command = connection.CreateCommand();
            command.CommandText = "PRAGMA journal_mode = WAL";
            command.ExecuteNonQuery();
            command.CommandText = "PRAGMA quick_check(1)";
            return command.ExecuteScalar() is "ok";
        }
        catch (SqliteException error) when (IsDamage(error))
        {
            return false;
        }
    }

    private static string Quote(string text) => $"\"{JsonEncodedText.Encode(text, JsonText.WriterOptions.Encoder)}\"";

    /// <summary>The store makes the table, with the rest of its schema.</summary>
    private static string SettingsOf(SharedJournal shared) => $"""
        connection-string = {Quote(shared.ConnectionString)}
        provider-name = {Quote(shared.Provider)}
        default.schema-name = {Quote(shared.Schema)}
        auto-initialize = false
        """;

    private string PrepareFile()
    {
        var file = FileIn(folder);
        var connectionString = new SqliteConnectionStringBuilder { DataSource = file, Pooling = false }.ToString();
        if (!Prepare(connectionString))
        {
            logger.JournalTrouble(database, "was damaged, and has been begun again");
            Array.ForEach([file, $"{file}-wal", $"{file}-shm"], File.Delete);
            Prepare(connectionString);
        }

        return $"connection-string = {Quote(connectionString)}";
    }

    private (string, IActorRef) Start(ActorSystem system)
    {
        var id = $"replication-journal-{Guid.NewGuid():N}";
        var own = ConfigurationFactory.ParseString(Shared is null ? PrepareFile() : SettingsOf(Shared));
        var settings = own.WithFallback(system.Settings.Config.GetConfig(AkkaSettings.Journal)).WithFallback(SqlPersistence.DefaultJournalConfiguration);

        // Adding settings to a running system is not safe from two threads at once.
        lock (system.Settings)
        {
            system.Settings.InjectTopLevelFallback(settings.MoveTo(id));
            return (id, Persistence.Instance.Apply(system).JournalFor(id));
        }
    }
}
