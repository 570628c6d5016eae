using System.Text;
using Replication.Gateway;
using Replication.Storage;
using Replication.Storage.PostgreSql;

namespace Replication.Service;

/// <summary>
/// Moves a stopped server's data folder into PostgreSQL. Users, sessions, configuration and clients' checkpoints are rows like any
/// other, so a copy of the rows keeps them, and the sequences. Either all of it appears there or none, and the folder stays as it was.
/// </summary>
/// <param name="dataFolder">What the server had as <c>--data</c>.</param>
/// <param name="server">Where to.</param>
/// <param name="key">That of the databases, if they are encrypted.</param>
internal sealed class Migration(string dataFolder, PostgreSqlServer server, EncryptionKey? key)
{
    /// <summary>The database that has the settings of the whole server.</summary>
    public const string SettingsName = ".server";

    private const string AdministratorKey = "administrator";
    private const long CacheBytes = 16 * 1024 * 1024;

    private readonly ServerState _state = new(dataFolder);

    /// <summary>The databases to move. The default is all in the folder.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    /// <summary>Is told of each step, in a few words.</summary>
    public Action<string> OnStep { get; init; } = _ => { };

    /// <summary>It blocks. A second run finds that it has nothing to do.</summary>
    public List<MovedDatabase> Run(CancellationToken cancellation)
    {
        List<FolderMove> moves = [];
        try
        {
            // All are held from here on, so a server that is still running is found out before anything is copied.
            foreach (var (name, path) in Folders())
            {
                moves.Add(new FolderMove(name, DatabaseFolder.Open(path, create: false, CacheBytes, key?.Secret)));
            }

            using var arrivals = new Arrivals(server);
            var due = moves.FindAll(move => IsDue(arrivals, move.Name, move.Origin));
            var hasBareLogin = _state.AdministratorHash is not null && !moves.Exists(move => move.Name == SettingsName) && IsDue(arrivals, SettingsName, AdministratorKey);
            var moved = moves.ConvertAll(move => due.Contains(move) ? Copy(move, arrivals, cancellation) : move.Describe() with { WasThere = true });
            if (hasBareLogin)
            {
                KeepLogin(arrivals.Begin(SettingsName, AdministratorKey));
            }

            OnStep("finishing");
            cancellation.ThrowIfCancellationRequested();
            arrivals.Publish();
            return moved.FindAll(database => database.Name != SettingsName);
        }
        finally
        {
            moves.ForEach(move => move.Dispose());
        }
    }

    private List<(string Name, string Path)> Folders()
    {
        var present = Directory.Exists(dataFolder)
            ? Directory.GetDirectories(dataFolder).Where(DatabaseFolder.Exists).Select(path => Path.GetFileName(path)).Where(name => DatabaseRegistry.FaultOfName(name) is null).ToList()
            : [];
        if ((Names ?? _state.Databases).Except(present).FirstOrDefault() is { } missing)
        {
            var advice = Names is null ? " The server is to serve one: put it back, or name the databases to move with --database." : "";
            throw new ReplicationException(DatabaseError.NotFound, $"There is no database {Quoting.Quote(missing)} in {Quoting.Quote(Path.GetFullPath(dataFolder))}.{advice}");
        }

        List<(string, string)> folders = [.. (Names ?? present).Distinct().Order(StringComparer.Ordinal).Select(name => (name, Path.Combine(dataFolder, name)))];
        if (DatabaseFolder.Exists(_state.SettingsFolder))
        {
            folders.Add((SettingsName, _state.SettingsFolder));
        }

        return folders.Count > 0 ? folders : throw new ReplicationException(DatabaseError.NotFound, $"{Quoting.Quote(Path.GetFullPath(dataFolder))} holds no server's databases.");
    }

    /// <summary>False if this very state of the folder has been moved already.</summary>
    private bool IsDue(Arrivals arrivals, string name, string origin) => arrivals.OriginOf(name) switch
    {
        null => true,
        var found when found == origin => false,
        var found => throw new ReplicationException(
            DatabaseError.Conflict,
            $"{server.Location} already has {(name == SettingsName ? "a server's settings" : $"a database {Quoting.Quote(name)}")}"
            + (found.Split(' ')[0] == origin.Split(' ')[0] ? ", from this folder as it was before its latest writes" : "")
            + ". Nothing was moved. Move into a schema that no node has used, such as a new one named with 'Search Path'."),
    };

    private MovedDatabase Copy(FolderMove move, Arrivals arrivals, CancellationToken cancellation)
    {
        var hidden = arrivals.Begin(move.Name, move.Origin);
        var blobs = move.CopyTo(server, arrivals, hidden, OnStep, cancellation);
        if (move.Name == SettingsName)
        {
            KeepLogin(hidden);
        }

        return move.Describe() with { Blobs = blobs };
    }

    /// <summary>A single node has the hash of the password that it made in a file, and a cluster among its settings.</summary>
    private void KeepLogin(SharedDatabase settings)
    {
        if (_state.AdministratorHash is { } hash)
        {
            using var host = DatabaseHost.Create();
            using var database = host.Open(settings.Name, new DatabaseConfiguration { Shared = server, CreateIfMissing = false });
            database.CommitAsync(new SaveSetting(AdministratorKey, Encoding.UTF8.GetBytes(hash)), CancellationToken.None).GetAwaiter().GetResult();
        }
    }
}
