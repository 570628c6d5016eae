using Replication.Storage;

namespace Replication.Gateway;

// On shared storage the catalog says which databases there are, and this node's list follows it.
internal sealed partial class DatabaseRegistry
{
    /// <summary>Holds the <see cref="Settings"/>. No served database's name starts with a dot.</summary>
    private const string SettingsName = ".server";

    /// <summary>How long a feed or a replication on this node can outlast a change that another node made. Requests never wait for this.</summary>
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource _closing = new();
    private Task _watching = Task.CompletedTask;

    /// <summary>Null if the databases are folders.</summary>
    public ISharedStorage? Shared => options.Shared;

    /// <summary>The database as it is now, whichever node created, changed or deleted it last.</summary>
    /// <exception cref="ReplicationException">The storage is away, so nobody can say.</exception>
    public async ValueTask<GatewayDatabase?> FindAsync(string name)
    {
        var served = Find(name);
        if (Shared is null || FaultOfName(name) is not null)
        {
            return served;
        }

        return served is null ? (Shared.Find(name) is null ? null : await FollowAsync(name))
            : await TryRefreshAsync(served) ? served
            : await FollowAsync(name);
    }

    /// <summary><see cref="All"/>, as they are now.</summary>
    /// <exception cref="ReplicationException">The storage is away.</exception>
    public async ValueTask<IReadOnlyList<GatewayDatabase>> AllAsync()
    {
        foreach (var name in Shared is null ? [] : NamesToWatch(Shared))
        {
            await FindAsync(name);
        }

        return [.. All];
    }

    private static async ValueTask<bool> TryRefreshAsync(GatewayDatabase served)
    {
        try
        {
            await served.RefreshAsync();
            return !served.IsGone;
        }
        catch (Exception error) when (error is ReplicationException or OperationCanceledException && (served.IsGone || served.Closing.IsCancellationRequested))
        {
            return false;
        }
    }

    private List<string> NamesToWatch(ISharedStorage shared) => [.. shared.List().Select(each => each.Name).Where(name => FaultOfName(name) is null).Union(_served.Keys)];

    /// <summary>Lets go of an opening that is of no more use, with all that was cached of it, and opens whatever has that name now.</summary>
    private async Task<GatewayDatabase?> FollowAsync(string name)
    {
        await _changing.WaitAsync(_closing.Token);
        try
        {
            var old = Find(name);
            if (old is not null && await TryRefreshAsync(old))
            {
                return old;
            }

            await DropAsync(name);
            return await OpenIfThereAsync(name) is { } database ? await FollowAsync(name, database, old) : null;
        }
        finally
        {
            _changing.Release();
        }
    }

    private async Task<GatewayDatabase?> FollowAsync(string name, Database database, GatewayDatabase? old)
    {
        GatewayDatabase? served = null;
        try
        {
            served = GatewayDatabase.Follow(name, database, loggers);
            served?.Accounts.IsOpenToGuests = old is { Accounts.IsOpenToGuests: true } && old.Database.Engine.Shared?.Id == database.Engine.Shared?.Id;
            return served is null ? null : Serve(served);
        }
        finally
        {
            await (served is null ? database.DisposeAsync() : default);
        }
    }

    private async Task<Database?> OpenIfThereAsync(string name)
    {
        try
        {
            return await host.OpenAsync(name, options with { IsExclusive = true, CreateIfMissing = false });
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.NotFound))
        {
            return null;
        }
    }

    /// <summary>Keeps step while no request comes, for the sake of feeds, replications and jobs.</summary>
    private async Task WatchAsync(ISharedStorage shared)
    {
        using var timer = new PeriodicTimer(WatchInterval);
        using var stop = _closing.Token.Register(timer.Dispose);
        var (faults, misses) = (new Dictionary<string, string>(), new Dictionary<string, int>());
        while (await timer.WaitForNextTickAsync())
        {
            List<string> names = [];
            await TryAsync(SettingsName, faults, async () =>
            {
                await Settings.LoadAsync();
                names = NamesToWatch(shared);
            });
            misses = misses.Where(miss => names.Contains(miss.Key)).ToDictionary();
            foreach (var name in names)
            {
                // One that is in the catalog and has no settings is being created, or was only copied there. Looking means opening it.
                var missed = misses[name] = Find(name) is null ? misses.GetValueOrDefault(name) + 1 : 0;
                await (missed > 10 && missed % 10 != 0 ? Task.CompletedTask : TryAsync(name, faults, async () => await ((await FindAsync(name))?.GoOnlineIfDueAsync() ?? Task.CompletedTask)));
            }
        }
    }

    /// <summary>The storage reports its own absence. Any other fault is logged once.</summary>
    private async Task TryAsync(string name, Dictionary<string, string> faults, Func<Task> step)
    {
        try
        {
            await step();
            faults.Remove(name);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            if (!_closing.IsCancellationRequested && error is not (ReplicationException { IsTransient: true } or OperationCanceledException) && faults.GetValueOrDefault(name) != error.Message)
            {
                loggers.CreateLogger("Replication").JobFailed("Keeping step with the other nodes", name, faults[name] = error.Message);
            }
        }
    }
}
