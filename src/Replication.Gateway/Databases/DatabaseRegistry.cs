using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Replication.Storage;

namespace Replication.Gateway;

/// <summary>The databases that a server serves, each in a folder of its name or all on shared storage. They are created and deleted one at a time.</summary>
internal sealed partial class DatabaseRegistry(DatabaseHost host, string folder, DatabaseConfiguration options, ILoggerFactory loggers) : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, GatewayDatabase> _served = [];
    private readonly SemaphoreSlim _changing = new(1);

    public ServerState State { get; } = new(folder);

    public ServerSettings Settings => field ??= new(OpenSettingsAsync);

    public Jobs Jobs => field ??= new(this, loggers.CreateLogger("Replication"));

    public IEnumerable<GatewayDatabase> All => _served.Values.OrderBy(database => database.Name, StringComparer.Ordinal);

    /// <summary>The name is a folder's and part of a URL, so it must be harmless as both. A dot would make it a keyspace.</summary>
    public static string? FaultOfName(string name) =>
        name.Length is > 0 and <= 100 && char.IsAsciiLetterOrDigit(name[0]) && name.All(c => char.IsAsciiLetterOrDigit(c) || "_-$()+".Contains(c))
            ? null
            : $"{Quoting.Quote(name)} cannot name a database. Use up to 100 letters, digits and _-$()+, starting with a letter or a digit.";

    public static ReplicationException Exists(string name) => ReplicationException.Http(412, $"The database {Quoting.Quote(name)} exists already.");

    /// <summary>As this node last saw it. A request must use <see cref="FindAsync"/>.</summary>
    public GatewayDatabase? Find(string name) => _served.GetValueOrDefault(name);

    /// <summary>Serves a database now and after every restart. A folder of that name is taken over with its documents.</summary>
    public async Task<DatabaseSetup> CreateAsync(string name, DatabaseSettings settings, Func<GatewayDatabase, Task>? prepare = null)
    {
        await FindAsync(name);
        return (await AddAsync(name, _ => Task.FromResult<DatabaseConfig?>(settings.Config), PrepareAsync, path: null, mustBeNew: true)).Setup;

        async Task PrepareAsync(GatewayDatabase database)
        {
            await settings.Accounts.ApplyAsync(database);
            await (prepare?.Invoke(database) ?? Task.CompletedTask);
            if (Shared is null)
            {
                State.Add(name);
            }
        }
    }

    /// <summary>Serves again what <see cref="CreateAsync"/> made, and touches no other folder.</summary>
    /// <exception cref="ReplicationException">One cannot be opened. Going on would answer 404, which makes its clients give up.</exception>
    public async Task RestoreAsync()
    {
        if (Shared is not null)
        {
            Jobs.Add(new ChoreJobs());
            await AllAsync();
            _watching = WatchAsync(Shared);
            return;
        }

        foreach (var name in State.Databases.Where(name => FaultOfName(name) is null && Find(name) is null))
        {
            if (DatabaseFolder.Exists(Path.Combine(folder, name)))
            {
                await AddAsync(name, _ => Task.FromResult<DatabaseConfig?>(null));
                continue;
            }

            loggers.CreateLogger("Replication").ConfigurationWarning($"The database '{name}' is not served, as its folder is gone. Put it back, or delete {State.FileOf(name)}.");
        }
    }

    /// <summary>Serves a database, creating its folder if need be.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="configure">Is given the open database, and gives its settings, or null for those that it has.</param>
    /// <param name="prepare">Runs before any request can reach the database.</param>
    /// <param name="path">Its folder, if that is not the one of its name.</param>
    /// <exception cref="ReplicationException">It is served already (412), or cannot be. A folder that this call made is removed again.</exception>
    public Task<GatewayDatabase> AddAsync(string name, Func<Database, Task<DatabaseConfig?>> configure, Func<GatewayDatabase, Task>? prepare = null, string? path = null) =>
        AddAsync(name, configure, prepare, path, mustBeNew: false);

    /// <summary>Stops serving a database, and deletes it with all that it holds.</summary>
    public async Task DeleteAsync(string name)
    {
        await _changing.WaitAsync();
        try
        {
            var database = Find(name) is { } found && Shared?.Delete(name) != false ? found : throw HttpError.NotFound($"There is no database named {Quoting.Quote(name)}.");
            if (Shared is null)
            {
                State.Remove(name);
            }

            await DropAsync(name);
            await (Shared is null ? Database.DeleteAsync(database.Database.Path) : Task.CompletedTask);
        }
        finally
        {
            _changing.Release();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Jobs.DisposeAsync();
        await _closing.CancelAsync();
        await _watching;
        await Task.WhenAll(_served.Values.Select(database => database.DisposeAsync().AsTask()));
        await Settings.DisposeAsync();
    }

    private async Task<GatewayDatabase> AddAsync(string name, Func<Database, Task<DatabaseConfig?>> configure, Func<GatewayDatabase, Task>? prepare, string? path, bool mustBeNew)
    {
        path = FaultOfName(name) is { } fault ? throw HttpError.BadRequest(fault) : Shared is null ? Path.GetFullPath(path ?? Path.Combine(folder, name)) : name;
        await _changing.WaitAsync();
        try
        {
            var isNew = _served.ContainsKey(name) ? throw Exists(name) : Shared?.Create(name) ?? !DatabaseFolder.Exists(path);
            var database = await host.OpenAsync(path, options with { IsExclusive = true });
            try
            {
                return Serve(await GatewayDatabase.StartAsync(name, database, await configure(database), loggers, prepare, mustBeNew));
            }
            catch (Exception error)
            {
                await AbandonAsync(database, path, isNew && error is not ReplicationException { Domain: ErrorDomain.Http, Code: 412 });
                throw;
            }
        }
        finally
        {
            _changing.Release();
        }
    }

    /// <summary>One that this node made and another has given settings is that node's to keep.</summary>
    private async Task AbandonAsync(Database database, string path, bool isNew)
    {
        await using (database)
        {
            _ = isNew && Shared is not null && GatewayDatabase.StoredConfig(database) is null && Shared.Delete(path);
        }

        await (isNew && Shared is null ? Database.DeleteAsync(path) : Task.CompletedTask);
    }

    private GatewayDatabase Serve(GatewayDatabase database)
    {
        _served[database.Name] = database;
        database.Changed += Jobs.NotifyAll;
        Jobs.NotifyAll();
        return database;
    }

    private async Task DropAsync(string name)
    {
        if (_served.TryRemove(name, out var database))
        {
            Jobs.NotifyAll();
            await database.DisposeAsync();
        }
    }

    /// <summary>On shared storage it is there from the start, since another node may write to it at any moment.</summary>
    private async Task<Database?> OpenSettingsAsync(bool create) =>
        Shared is not null ? await host.OpenAsync(SettingsName, new DatabaseConfiguration { Shared = Shared, IsExclusive = true })
        : create || DatabaseFolder.Exists(State.SettingsFolder) ? await host.OpenAsync(State.PrepareSettingsFolder(), new DatabaseConfiguration { EncryptionKey = options.EncryptionKey, IsExclusive = true })
        : null;
}
