using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A database with access rules: its settings, accounts and background work. Safe on any thread.</summary>
internal sealed partial class GatewayDatabase : IAsyncDisposable
{
    private const string StateKey = "state";

    private readonly Housekeeping _housekeeping;
    private readonly SemaphoreSlim _configuring = new(1);
    private readonly SemaphoreSlim _changing = new(1);
    private readonly CancellationTokenSource _closing = new();
    private readonly Lock _gate = new();
    private readonly ILogger _console;
    private volatile DatabaseSetup? _setup;
    private CancellationTokenSource _interruption = new();
    private volatile bool _isOnline;
    private long _stateChanges;

    private GatewayDatabase(string name, Database database, ILoggerFactory loggers)
    {
        (Name, Database, Logger, _console) = (name, database, loggers.CreateLogger("Replication"), loggers.CreateLogger(GatewayLog.ConsoleCategory));
        (Accounts, Writer, Resync) = (new AccountStore(this), new DocumentWriter(this), new Resync(this));
        (Sessions, Compaction, TombstoneCompaction, Closing) = (new SessionStore(this), Compaction.OfBlobs(this), Compaction.OfTombstones(this), _closing.Token);
        (OldRevisions, _housekeeping, _state) = (new OldRevisions(this), new Housekeeping(this), new(this, StateKey, new ServingState(), SharedJson.Default.ServingState));
    }

    /// <summary>Raised when its settings are replaced, when it goes online or offline, and when a chore is started. A handler must not wait.</summary>
    public event Action? Changed;

    /// <summary>Its name in URLs.</summary>
    public string Name { get; }

    public Database Database { get; }

    public ILogger Logger { get; }

    public DatabaseSetup Setup => _setup ?? throw new InvalidOperationException("The database has no settings yet.");

    public AccountStore Accounts { get; }

    public SessionStore Sessions { get; }

    public DocumentWriter Writer { get; }

    public Resync Resync { get; }

    public ReplicationStore Replications => field ??= new(this, _console);

    public Compaction Compaction { get; }

    public Compaction TombstoneCompaction { get; }

    public ViewService Views => LazyInitializer.EnsureInitialized(ref field, () => new ViewService(this, _console));

    public OldRevisions OldRevisions { get; }

    public IEnumerable<Chore> Chores => [Resync, Compaction, TombstoneCompaction, _housekeeping];

    /// <summary>When this node began to serve it.</summary>
    public DateTimeOffset Opened { get; } = DateTimeOffset.UtcNow;

    /// <summary>As clients are told, who must hear the same from every node.</summary>
    public DateTimeOffset Started => _seen?.State.Started ?? Opened;

    public bool IsOnline => _isOnline;

    public CancellationToken Closing { get; }

    /// <summary>Cancelled when feeds and replications must end, and their clients come back. Take it before looking at <see cref="IsOnline"/>.</summary>
    public CancellationToken Interrupted
    {
        get
        {
            lock (_gate)
            {
                return _interruption.Token;
            }
        }
    }

    /// <summary>The settings stored in a database, if a gateway has ever served it.</summary>
    public static DatabaseConfig? StoredConfig(Database database)
    {
        using var view = database.Read();
        return view.FindSetting(Setting.Configuration) is { } stored ? ConfigOf(stored) : null;
    }

    /// <summary>Takes the database over, stores the settings, and routes whatever was written to the folder without a gateway.</summary>
    /// <param name="name">Its name in URLs.</param>
    /// <param name="database">Stays the caller's if this fails, with the settings that it had.</param>
    /// <param name="config">Its settings; null for those that it has.</param>
    /// <param name="loggers">Where it logs.</param>
    /// <param name="prepare">Runs with the settings in force.</param>
    /// <param name="mustBeNew">Whether it fails with 412 if another node serves it, or is creating it.</param>
    public static async Task<GatewayDatabase> StartAsync(string name, Database database, DatabaseConfig? config, ILoggerFactory loggers, Func<GatewayDatabase, Task>? prepare, bool mustBeNew)
    {
        var served = new GatewayDatabase(name, database, loggers);
        await database.Mailbox.StartAsync();
        var before = served.ReadStored()?.Version;
        await served.CreatingAsync(mustBeNew, () => served.ConfigureOrUndoAsync(_ => config ?? StoredConfig(database) ?? new DatabaseConfig([]), prepare));

        // A node that merely joins others must not undo an administrator's _offline or _online.
        await (served.IsShared && before == served.Setup.Version ? Task.CompletedTask : served.SetOnlineAsync(!served.Setup.Config.StartsOffline));
        served._housekeeping.Start();
        return served;
    }

    /// <summary>Makes an administrator's change, and goes online or offline as the new settings say. If it fails, the old ones stay in force.</summary>
    /// <param name="change">Is given what is in force, and gives the new settings. It runs again if another node changes them first.</param>
    public async Task<(DatabaseSettings Settings, DatabaseSetup Setup)> ChangeAsync(Func<DatabaseSetup, DatabaseSettings> change)
    {
        await _changing.WaitAsync(Closing);
        try
        {
            // A resync would end as completed with some documents routed by the old function.
            DatabaseSettings? settings = null;
            var setup = await ConfigureOrUndoAsync(
                _ => (settings = Resync.Status.IsUnderWay ? throw HttpError.Unavailable("A resync is running. Wait for its end, or stop it.") : change(Setup)).Config,
                database => settings!.Accounts.ApplyAsync(database));
            await SetOnlineAsync(!setup.Config.StartsOffline);
            return (settings!, setup);
        }
        finally
        {
            _changing.Release();
        }
    }

    /// <summary>Replaces the settings, one change at a time. Connections go on, unless a collection is no longer served.</summary>
    /// <param name="change">Is given the settings in force, or null at the start, and gives the new ones. It runs again if another node changes them first.</param>
    public async Task ConfigureAsync(Func<DatabaseSetup?, DatabaseConfig> change) => await SettleAsync(await ReplaceSetupAsync(change));

    /// <summary>The settings, once any change that is under way has been made.</summary>
    public async Task<DatabaseSetup> SettledSetupAsync()
    {
        await _configuring.WaitAsync(Closing);
        _configuring.Release();
        await RefreshAsync();
        return Setup;
    }

    /// <summary>Raises <see cref="Changed"/>.</summary>
    public void NoteChange() => Changed?.Invoke();

    /// <summary>For this node alone. <see cref="SetOnlineAsync"/> is for all.</summary>
    public void SetOnline(bool isOnline)
    {
        lock (_gate)
        {
            (_isOnline, _stateChanges) = (isOnline && !Closing.IsCancellationRequested, _stateChanges + 1);
            if (!isOnline)
            {
                Interrupt();
            }
        }

        Changed?.Invoke();
    }

    /// <summary>Goes online after a delay, unless the state is set again meanwhile. With no delay it is online on return.</summary>
    public async Task GoOnlineAsync(TimeSpan delay)
    {
        long mine;
        lock (_gate)
        {
            mine = ++_stateChanges;
        }

        await Task.Delay(delay, Closing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_gate)
        {
            if (mine != _stateChanges || IsOnline)
            {
                return;
            }

            if (Resync.Status.IsUnderWay)
            {
                Logger.JobFailed("Going online", Name, "A resync is running.");
                return;
            }

            SetOnline(true);
        }
    }

    /// <summary>Ends every feed and replication, in a way that makes their clients come back.</summary>
    public void Interrupt()
    {
        lock (_gate)
        {
            _ = _interruption.CancelAsync();
            _interruption = new CancellationTokenSource();
        }
    }

    /// <summary>Commits one mutation.</summary>
    /// <exception cref="ReplicationException">It was refused, or the commit failed.</exception>
    public async Task<MutationResult> CommitAsync(Mutation mutation) =>
        (await Database.Mailbox.CommitAsync([mutation], CancellationToken.None))[0] is var result && result.Error is { } error ? throw error : result;

    /// <summary>Gives false, and changes nothing, if the setting does not have that version, or for zero if it exists.</summary>
    public async Task<bool> TrySaveAsync(string key, ReadOnlyMemory<byte> value, long version) =>
        (await Database.Mailbox.CommitAsync([new SaveSetting(key, value) { ExpectedVersion = version }], CancellationToken.None))[0].Error is not { } error
        || (error.Is(DatabaseError.Conflict) ? false : throw error);

    public string NameOf(CollectionName collection) => collection == CollectionName.Default ? Name : $"{Name}.{collection}";

    /// <summary>Compiles a collection's sync function, without putting it in force.</summary>
    /// <exception cref="ReplicationException">The source is not a function.</exception>
    public ISyncFunction Compile(string? source, int number, CollectionName name, DatabaseConfig config) => source is null
        ? new DefaultSyncFunction(name)
        : new ScriptSyncFunction(new ScriptSettings(source, number, config.ScriptTimeout, config.UserXattrKey, text => _console.FunctionPrinted(_ = NameOf(name), text)));

    public async ValueTask DisposeAsync()
    {
        SetOnline(false);
        await _closing.CancelAsync();
        await Task.WhenAll(_housekeeping.Ended, IsShared ? Task.CompletedTask : Resync.StopAsync());
        await Database.DisposeAsync();
    }

    private static DatabaseConfig ConfigOf(Setting stored)
    {
        var json = JsonNode.Parse(stored.Value.Span)?.AsObject() ?? [];
        ConfiguredAccounts.TakeFrom(json);
        return new DatabaseConfig(json);
    }

    private async Task<DatabaseSetup> ConfigureOrUndoAsync(Func<DatabaseSetup?, DatabaseConfig> change, Func<GatewayDatabase, Task>? then)
    {
        (DatabaseSetup? Setup, byte[]? Stored)? before = null;
        DatabaseSetup? made = null;
        try
        {
            made = await ReplaceSetupAsync(current =>
            {
                var config = change(current);
                before = (current, ReadStored()?.Value.ToArray());
                return config;
            });
            await SettleAsync(made);
            await (then?.Invoke(this) ?? Task.CompletedTask);
            await Replications.AdoptAsync(isStart: before?.Setup is null);
            return made;
        }
        catch when (!Closing.IsCancellationRequested && before is var (setup, stored) && (made is not null || !IsShared))
        {
            // What another node has stored since is not this call's to undo.
            await (setup is not null ? ConfigureAsync(now => IsShared && now!.Version != made!.Version ? now.Config : setup.Config)
                : TrySaveAsync(Setting.Configuration, stored ?? (IsShared ? [] : "{}"u8.ToArray()), made?.Version ?? ReadStored()?.Version ?? 0));
            throw;
        }
    }

    private async Task<DatabaseSetup> ReplaceSetupAsync(Func<DatabaseSetup?, DatabaseConfig> change)
    {
        await _configuring.WaitAsync(Closing);
        try
        {
            while (true)
            {
                // Read before the change is worked out, so that storing it fails if it rests on settings that were replaced meanwhile.
                var stored = ReadStored();
                if (IsShared && _setup is not null)
                {
                    CatchUp();
                }

                var config = change(_setup);
                var (keyspaces, json) = (await OpenKeyspacesAsync(config), Encoding.UTF8.GetBytes(config.ToJson().ToJsonString()));
                if (stored?.Value.Span.SequenceEqual(json) == true || await TrySaveAsync(Setting.Configuration, json, stored?.Version ?? 0))
                {
                    // If another node has replaced it already, no write is taken under version zero, and the next refresh brings theirs.
                    return Adopt(new DatabaseSetup(ReadStored() is { } saved && saved.Value.Span.SequenceEqual(json) ? saved.Version : 0, config, keyspaces));
                }
            }
        }
        finally
        {
            _configuring.Release();
        }
    }

    private DatabaseSetup Adopt(DatabaseSetup setup)
    {
        if (Interlocked.Exchange(ref _setup, setup)?.Keyspaces.Any(keyspace => setup.Find(keyspace.Number) is null) == true)
        {
            Interrupt();
        }

        return setup;
    }

    /// <summary>What follows a change of the settings.</summary>
    private async Task SettleAsync(DatabaseSetup setup)
    {
        await (IsShared ? AnnounceAsync(state => state with { Started = state.Started ?? Opened, Collections = NumbersOf(setup) }) : Task.CompletedTask);
        await Resync.RouteNewcomersAsync();
        Changed?.Invoke();
    }

    private async Task<List<Keyspace>> OpenKeyspacesAsync(DatabaseConfig config)
    {
        var names = config.Collections?.Keys.ToList() ?? [.. Database.GetCollections().Select(collection => collection.QualifiedName)];

        // A function that does not compile must fail the change before any collection is made.
        names.FindAll(name => Database.GetCollection(name) is null).ForEach(name => Compile(config.SyncOf(name), 0, name, config));
        var collections = await Task.WhenAll(names.Select(name => Database.CreateCollectionAsync(name, Closing)));
        return [.. collections.Select(each => new Keyspace(each.Number, each.QualifiedName, Compile(config.SyncOf(each.QualifiedName), each.Number, each.QualifiedName, config)))];
    }

    private Setting? ReadStored()
    {
        using var view = Database.Read();
        return view.FindSetting(Setting.Configuration) is { } stored ? stored with { Value = stored.Value.ToArray() } : null;
    }
}
