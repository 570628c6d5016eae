using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Replication.Storage;

namespace Replication.Gateway;

/// <summary>The databases that a server serves, each in a folder of its name. They are created and deleted one at a time.</summary>
internal sealed class DatabaseRegistry(DatabaseHost host, string folder, DatabaseConfiguration options, ILoggerFactory loggers) : IAsyncDisposable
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

    public GatewayDatabase? Find(string name) => _served.GetValueOrDefault(name);

    /// <summary>Serves a database now and after every restart. A folder of that name is taken over with its documents.</summary>
    public async Task<DatabaseSetup> CreateAsync(string name, DatabaseSettings settings, Func<GatewayDatabase, Task>? prepare = null) => (await AddAsync(name, _ => Task.FromResult(settings.Config), async database =>
    {
        await settings.Accounts.ApplyAsync(database);
        await (prepare?.Invoke(database) ?? Task.CompletedTask);
        State.Add(name);
    })).Setup;

    /// <summary>Serves again what <see cref="CreateAsync"/> made, and touches no other folder.</summary>
    /// <exception cref="ReplicationException">One cannot be opened. Going on would answer 404, which makes its clients give up.</exception>
    public async Task RestoreAsync()
    {
        foreach (var name in State.Databases.Where(name => FaultOfName(name) is null && Find(name) is null))
        {
            if (DatabaseFolder.Exists(Path.Combine(folder, name)))
            {
                await AddAsync(name, database => Task.FromResult(GatewayDatabase.StoredConfig(database) ?? new DatabaseConfig([])));
                continue;
            }

            loggers.CreateLogger("Replication").ConfigurationWarning($"The database '{name}' is not served, as its folder is gone. Put it back, or delete {State.FileOf(name)}.");
        }
    }

    /// <summary>Serves a database, creating its folder if need be.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="configure">Is given the open database, and gives its settings.</param>
    /// <param name="prepare">Runs before any request can reach the database.</param>
    /// <param name="path">Its folder, if that is not the one of its name.</param>
    /// <exception cref="ReplicationException">It is served already (412), or cannot be. A folder that this call made is removed again.</exception>
    public async Task<GatewayDatabase> AddAsync(string name, Func<Database, Task<DatabaseConfig>> configure, Func<GatewayDatabase, Task>? prepare = null, string? path = null)
    {
        path = FaultOfName(name) is { } fault ? throw HttpError.BadRequest(fault) : path ?? Path.Combine(folder, name);
        await _changing.WaitAsync();
        try
        {
            var isNew = _served.ContainsKey(name) ? throw ReplicationException.Http(412, $"The database {Quoting.Quote(name)} exists already.") : !DatabaseFolder.Exists(path);
            var database = await host.OpenAsync(Path.GetFullPath(path), options with { IsExclusive = true });
            try
            {
                var served = _served[name] = await GatewayDatabase.StartAsync(name, database, await configure(database), loggers, prepare);
                served.Changed += Jobs.NotifyAll;
                Jobs.NotifyAll();
                return served;
            }
            catch
            {
                await database.DisposeAsync();
                await (isNew ? Database.DeleteAsync(Path.GetFullPath(path)) : Task.CompletedTask);
                throw;
            }
        }
        finally
        {
            _changing.Release();
        }
    }

    /// <summary>Stops serving a database, and deletes its folder.</summary>
    public async Task DeleteAsync(string name)
    {
        await _changing.WaitAsync();
        try
        {
            var database = Find(name) ?? throw HttpError.NotFound($"There is no database named {Quoting.Quote(name)}.");
            State.Remove(name);
            _served.TryRemove(name, out _);
            Jobs.NotifyAll();
            await database.DisposeAsync();
            await Database.DeleteAsync(database.Database.Path);
        }
        finally
        {
            _changing.Release();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Jobs.DisposeAsync();
        await Task.WhenAll(_served.Values.Select(database => database.DisposeAsync().AsTask()));
        await Settings.DisposeAsync();
    }

    private async Task<Database?> OpenSettingsAsync(bool create) =>
        create || DatabaseFolder.Exists(State.SettingsFolder) ? await host.OpenAsync(State.PrepareSettingsFolder(), new DatabaseConfiguration { EncryptionKey = options.EncryptionKey, IsExclusive = true }) : null;
}
