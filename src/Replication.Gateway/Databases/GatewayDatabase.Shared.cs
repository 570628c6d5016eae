using Microsoft.Extensions.Logging;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>What one node tells the others of a database, beside its settings.</summary>
/// <param name="IsOnline">Null until an administrator has said, and the settings decide.</param>
/// <param name="OnlineAt">When it is to go online.</param>
/// <param name="Started">When it was first served.</param>
/// <param name="Collections">The numbers of those served. Where the settings list none, these can change without them.</param>
/// <param name="Interruptions">Counts the times that all feeds and replications had to end.</param>
/// <param name="GuestClosings">Counts the times that GUEST was disabled, which overrules <c>--guest</c> on each running node.</param>
internal sealed record ServingState(bool? IsOnline = null, DateTimeOffset? OnlineAt = null, DateTimeOffset? Started = null, string? Collections = null, long Interruptions = 0, long GuestClosings = 0)
{
    /// <summary>Set while a node creates it, so that no other serves it half made. After this time that node is taken to have died.</summary>
    public DateTimeOffset? CreatingUntil { get; init; }
}

// Keeping step with other nodes. They tell this one nothing: before each request, and twice a second, it compares two versions in the store.
internal sealed partial class GatewayDatabase
{
    private static readonly TimeSpan LongestCreation = TimeSpan.FromMinutes(1);

    private readonly SharedValue<ServingState> _state;
    private volatile Seen? _seen;
    private volatile bool _isWithdrawn;

    /// <summary>Whether other nodes may serve it too.</summary>
    public bool IsShared => Database.Engine.Shared is not null;

    /// <summary>Whether this opening is of no more use: the database was deleted, or restored to before what this node has seen of it.</summary>
    public bool IsGone => _isWithdrawn || Database.Engine.Lost.IsCancellationRequested;

    /// <summary>Serves a database as another node has set it up, and writes nothing. Null if none has.</summary>
    public static GatewayDatabase? Follow(string name, Database database, ILoggerFactory loggers)
    {
        var served = new GatewayDatabase(name, database, loggers);
        served.CatchUp();
        return served.IsGone || served._seen?.State.CreatingUntil is not null ? null : served;
    }

    /// <summary>Puts in force whatever any node had changed when this was called.</summary>
    /// <exception cref="ReplicationException">The storage is away.</exception>
    public async ValueTask RefreshAsync()
    {
        if (IsShared && !IsCurrent())
        {
            await _configuring.WaitAsync(Closing);
            CatchUpAndRelease();
        }
    }

    /// <summary>As <see cref="RefreshAsync"/>, for a thread that may block.</summary>
    public void Refresh()
    {
        if (IsShared && !IsCurrent())
        {
            _configuring.Wait(Closing);
            CatchUpAndRelease();
        }
    }

    /// <summary>Does what a start would, for one that every node has merely followed, as after a migration from a folder.</summary>
    public async Task TakeUpAsync()
    {
        await AnnounceAsync(state => state with { Started = state.Started ?? Opened });
        await Resync.RouteNewcomersAsync();
    }

    /// <summary>Goes online or offline on every node.</summary>
    public async Task SetOnlineAsync(bool isOnline)
    {
        if (IsShared)
        {
            await AnnounceAsync(state => state with { IsOnline = isOnline, OnlineAt = null });
        }
        else
        {
            SetOnline(isOnline);
        }
    }

    /// <summary>Has every node go online after a delay, unless the state is set again meanwhile. It does not wait for the delay.</summary>
    public async Task ScheduleOnlineAsync(TimeSpan delay)
    {
        if (IsShared)
        {
            await (delay == TimeSpan.Zero ? SetOnlineAsync(true) : AnnounceAsync(state => state with { OnlineAt = DateTimeOffset.UtcNow + delay }));
        }
        else
        {
            _ = GoOnlineAsync(delay);
        }
    }

    /// <summary>Ends the delay of <see cref="ScheduleOnlineAsync"/> if it is over. Any node may, so it outlasts the one that began it.</summary>
    public async Task GoOnlineIfDueAsync()
    {
        if (_seen?.State.OnlineAt is { } due && due <= DateTimeOffset.UtcNow)
        {
            var isHeldUp = !IsOnline && Resync.Status.IsUnderWay;
            await AnnounceAsync(state => state.OnlineAt == due ? state with { IsOnline = !isHeldUp, OnlineAt = null } : state);
            if (isHeldUp)
            {
                Logger.JobFailed("Going online", Name, "A resync is running.");
            }
        }
    }

    /// <summary>As <see cref="Interrupt"/>, on every node.</summary>
    public Task InterruptEverywhereAsync()
    {
        Interrupt();
        return IsShared ? AnnounceAsync(state => state with { Interruptions = state.Interruptions + 1 }) : Task.CompletedTask;
    }

    /// <summary>Ends what <c>--guest</c> allowed, on every node.</summary>
    public Task CloseToGuestsAsync()
    {
        Accounts.IsOpenToGuests = false;
        return IsShared ? AnnounceAsync(state => state with { GuestClosings = state.GuestClosings + 1 }) : Task.CompletedTask;
    }

    private static string NumbersOf(DatabaseSetup setup) => string.Join(',', setup.Keyspaces.Select(keyspace => keyspace.Number).Order());

    /// <summary>Of nodes that create it at once, the one that marks it first does. A creation that was cut off is taken over by the next.</summary>
    private async Task CreatingAsync(bool mustBeNew, Func<Task> create)
    {
        if (IsShared && mustBeNew)
        {
            await _state.UpdateAsync(state => (state.CreatingUntil is { } until ? until > DateTimeOffset.UtcNow : ReadStored() is not null)
                ? throw DatabaseRegistry.Exists(Name)
                : state with { CreatingUntil = DateTimeOffset.UtcNow + LongestCreation });
        }

        try
        {
            await create();
        }
        catch when (IsShared && mustBeNew)
        {
            await _state.UpdateAsync(state => state with { CreatingUntil = DateTimeOffset.MinValue });
            throw;
        }

        await (IsShared ? AnnounceAsync(state => state with { CreatingUntil = null }) : Task.CompletedTask);
    }

    private async Task AnnounceAsync(Func<ServingState, ServingState> change)
    {
        await _state.UpdateAsync(change);
        await RefreshAsync();
    }

    private bool IsCurrent()
    {
        using var view = Database.Read();
        return _seen is { } seen && view.FindSetting(Setting.Configuration)?.Version == seen.ConfigVersion && _setup?.Version == seen.ConfigVersion
            && (view.FindSetting(StateKey)?.Version ?? 0) == seen.StateVersion;
    }

    private void CatchUpAndRelease()
    {
        try
        {
            CatchUp();
        }
        finally
        {
            _configuring.Release();
        }
    }

    /// <summary>One caller at a time, or an older view could be put in force after a newer.</summary>
    private void CatchUp()
    {
        using var view = Database.Read();
        var (stored, (state, version), before) = (view.FindSetting(Setting.Configuration), _state.In(view), _seen);
        if (stored is null)
        {
            // Its creation was undone, or has yet to get this far.
            _isWithdrawn = true;
            return;
        }

        if (_setup?.Version != stored.Version || (state.Collections != before?.State.Collections && state.Collections != NumbersOf(_setup)))
        {
            var config = ConfigOf(stored);
            var collections = config.Collections?.Keys.Select(name => view.FindCollection(name)).OfType<CollectionState>() ?? view.Collections();
            Adopt(new DatabaseSetup(stored.Version, config, [.. collections.Select(each => new Keyspace(each.Number, each.Name, Compile(config.SyncOf(each.Name), each.Number, each.Name, config)))]));
        }

        var closesToGuests = before is not null && state.GuestClosings != before.State.GuestClosings && Accounts.IsOpenToGuests;
        Accounts.IsOpenToGuests &= !closesToGuests;
        if (closesToGuests || (before is not null && state.Interruptions != before.State.Interruptions))
        {
            Interrupt();
        }

        if ((state.IsOnline ?? !Setup.Config.StartsOffline) != IsOnline)
        {
            SetOnline(!IsOnline);
        }

        _seen = new Seen(stored.Version, version, state);
        if ((before?.ConfigVersion, before?.StateVersion) != (stored.Version, version))
        {
            Changed?.Invoke();
        }
    }

    private sealed record Seen(long ConfigVersion, long StateVersion, ServingState State);
}
