using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Replication.Gateway;

/// <summary>The databases that a server serves, each in a folder of its name. They are created and deleted one at a time.</summary>
internal sealed class DatabaseRegistry(DatabaseHost host, string folder, DatabaseOptions options, ILoggerFactory loggers) : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, GatewayDatabase> _served = [];
    private readonly SemaphoreSlim _changing = new(1);

    public IEnumerable<GatewayDatabase> All => _served.Values.OrderBy(database => database.Name, StringComparer.Ordinal);

    /// <summary>The name is a folder's and part of a URL, so it must be harmless as both. A dot would make it a keyspace.</summary>
    public static string? FaultOfName(string name) =>
        name.Length is > 0 and <= 100 && char.IsAsciiLetterOrDigit(name[0]) && name.All(c => char.IsAsciiLetterOrDigit(c) || "_-$()+".Contains(c))
            ? null
            : $"{Quoting.Quote(name)} cannot name a database. Use up to 100 letters, digits and _-$()+, starting with a letter or a digit.";

    public GatewayDatabase? Find(string name) => _served.GetValueOrDefault(name);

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
            var isNew = _served.ContainsKey(name) ? throw ReplicationException.Http(412, $"The database {Quoting.Quote(name)} exists already.") : !DatabaseHost.Exists(path);
            IAsyncDisposable owner = await host.OpenAsync(path, options);
            try
            {
                var database = await GatewayDatabase.StartAsync(name, (Database)owner, await configure((Database)owner), loggers);
                owner = database;
                await (prepare?.Invoke(database) ?? Task.CompletedTask);
                return _served[name] = database;
            }
            catch
            {
                await owner.DisposeAsync();
                await (isNew ? DatabaseHost.DeleteAsync(path) : Task.CompletedTask);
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
            var database = _served.TryRemove(name, out var found) ? found : throw HttpError.NotFound($"There is no database named {Quoting.Quote(name)}.");
            await database.DisposeAsync();
            await DatabaseHost.DeleteAsync(database.Database.Path);
        }
        finally
        {
            _changing.Release();
        }
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(_served.Values.Select(database => database.DisposeAsync().AsTask()));
}
