using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// Named values that belong to the whole server, and are the same on all of its nodes. They may hold credentials. They are the
/// settings of a database that is never served, so each change is on the disk when its call returns. Safe on any thread.
/// </summary>
/// <param name="open">Opens that database. Unless told to create it, it gives null if there is none, which spares most servers its cost.</param>
internal sealed class ServerSettings(Func<bool, Task<Database?>> open) : IAsyncDisposable
{
    private readonly SemaphoreSlim _opening = new(1);
    private volatile Database? _database;

    /// <summary>Must come before the first read. Later calls open them again if their storage has been restored.</summary>
    public Task LoadAsync() => OpenAsync(create: false);

    public Setting? Find(string key)
    {
        using var view = _database?.Read();
        return view?.FindSetting(key) is { } found ? Detach(found) : null;
    }

    /// <summary>Those whose keys start so, in order of key.</summary>
    public IReadOnlyList<(string Key, Setting Setting)> List(string prefix)
    {
        using var view = _database?.Read();
        return [.. view?.Settings(prefix).Select(each => (each.Key, Detach(each.Setting))) ?? []];
    }

    /// <summary>Gives false, and changes nothing, if the setting does not have the expected version.</summary>
    /// <param name="key">Its name.</param>
    /// <param name="value">An empty one deletes it.</param>
    /// <param name="expectedVersion">Zero if there must be none yet, and null if any will do.</param>
    public async Task<bool> TrySaveAsync(string key, ReadOnlyMemory<byte> value, long? expectedVersion)
    {
        await OpenAsync(create: true);
        var results = await _database!.Mailbox.CommitAsync([new SaveSetting(key, value) { ExpectedVersion = expectedVersion }], CancellationToken.None);
        return results[0].Error is not { } error || (error.Is(DatabaseError.Conflict) ? false : throw error);
    }

    public ValueTask DisposeAsync() => _database?.DisposeAsync() ?? default;

    private static Setting Detach(Setting setting) => setting with { Value = setting.Value.ToArray() };

    private async Task OpenAsync(bool create)
    {
        await _opening.WaitAsync();
        try
        {
            if (_database is null || _database.Engine.Lost.IsCancellationRequested)
            {
                // The closed one stays until its successor is open, so that a read meanwhile fails rather than finds nothing.
                await (_database?.DisposeAsync() ?? default);
                _database = await open(create);
            }
        }
        finally
        {
            _opening.Release();
        }
    }
}
