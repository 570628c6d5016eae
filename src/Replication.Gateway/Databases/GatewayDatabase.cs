using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A database with access rules: its settings, accounts and background work. Safe on any thread.</summary>
internal sealed class GatewayDatabase : IAsyncDisposable
{
    private readonly SemaphoreSlim _configuring = new(1);
    private readonly SemaphoreSlim _changing = new(1);
    private readonly CancellationTokenSource _closing = new();
    private readonly Lock _gate = new();
    private readonly ILogger _console;
    private volatile DatabaseSetup? _setup;
    private CancellationTokenSource _interruption = new();
    private volatile bool _isOnline;
    private long _stateChanges;
    private Task _housekeeping = Task.CompletedTask;

    private GatewayDatabase(string name, Database database, ILoggerFactory loggers)
    {
        (Name, Database, Logger, _console) = (name, database, loggers.CreateLogger("Replication"), loggers.CreateLogger(GatewayLog.ConsoleCategory));
        (Accounts, Writer, Resync) = (new AccountStore(this), new DocumentWriter(this), new Resync(this));
        (Sessions, Compaction, TombstoneCompaction, Closing) = (new SessionStore(this), Compaction.OfBlobs(this), Compaction.OfTombstones(this), _closing.Token);
    }

    /// <summary>Raised when its settings are replaced, and when it goes online or offline. A handler must not wait.</summary>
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

    public Compaction Compaction { get; }

    public Compaction TombstoneCompaction { get; }

    public OldRevisions OldRevisions { get; } = new();

    public DateTimeOffset Started { get; } = DateTimeOffset.UtcNow;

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
        if (view.FindSetting(Setting.Configuration) is not { } stored)
        {
            return null;
        }

        var json = JsonNode.Parse(stored.Value.Span)?.AsObject() ?? [];
        ConfiguredAccounts.TakeFrom(json);
        return new DatabaseConfig(json);
    }

    /// <summary>Takes the database over, stores the settings, and routes whatever was written to the folder without a gateway.</summary>
    /// <param name="name">Its name in URLs.</param>
    /// <param name="database">Stays the caller's if this fails, with the settings that it had.</param>
    /// <param name="config">Its settings.</param>
    /// <param name="loggers">Where it logs.</param>
    /// <param name="prepare">Runs with the settings in force.</param>
    public static async Task<GatewayDatabase> StartAsync(string name, Database database, DatabaseConfig config, ILoggerFactory loggers, Func<GatewayDatabase, Task>? prepare = null)
    {
        var served = new GatewayDatabase(name, database, loggers);
        await database.Mailbox.StartAsync();
        await served.ConfigureOrUndoAsync(config, prepare);
        served._isOnline = !config.StartsOffline;
        served._housekeeping = Housekeeping.RunAsync(served);
        return served;
    }

    /// <summary>Makes an administrator's change, and goes online or offline as the new settings say. If it fails, the old ones stay in force.</summary>
    /// <param name="change">Is given what is in force, and gives the new settings.</param>
    public async Task<(DatabaseSettings Settings, DatabaseSetup Setup)> ChangeAsync(Func<DatabaseSetup, DatabaseSettings> change)
    {
        await _changing.WaitAsync(Closing);
        try
        {
            // A resync would end as completed with some documents routed by the old function.
            var settings = Resync.Status.IsUnderWay ? throw HttpError.Unavailable("A resync is running. Wait for its end, or stop it.") : change(Setup);
            await ConfigureOrUndoAsync(settings.Config, settings.Accounts.ApplyAsync);
            SetOnline(!settings.Config.StartsOffline);
            return (settings, Setup);
        }
        finally
        {
            _changing.Release();
        }
    }

    /// <summary>Replaces the settings, one change at a time. Connections go on, unless a collection is no longer served.</summary>
    /// <param name="change">Is given the settings in force, or null at the start, and gives the new ones.</param>
    public async Task ConfigureAsync(Func<DatabaseSetup?, DatabaseConfig> change)
    {
        await _configuring.WaitAsync(Closing);
        try
        {
            var (before, config) = (_setup, change(_setup));
            var keyspaces = await OpenKeyspacesAsync(config);
            _setup = new DatabaseSetup(await StoreAsync(Encoding.UTF8.GetBytes(config.ToJson().ToJsonString())), config, keyspaces);
            if (before?.Keyspaces.Any(keyspace => _setup.Find(keyspace.Number) is null) == true)
            {
                Interrupt();
            }
        }
        finally
        {
            _configuring.Release();
        }

        await Resync.RouteNewcomersAsync();
        Changed?.Invoke();
    }

    /// <summary>The settings, once any change that is under way has been made.</summary>
    public async Task<DatabaseSetup> SettledSetupAsync()
    {
        await _configuring.WaitAsync(Closing);
        _configuring.Release();
        return Setup;
    }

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
        await Task.WhenAll(_housekeeping, Resync.StopAsync());
        await Database.DisposeAsync();
    }

    private async Task ConfigureOrUndoAsync(DatabaseConfig config, Func<GatewayDatabase, Task>? then)
    {
        var (before, stored) = (_setup, ReadStored()?.Value.ToArray() ?? "{}"u8.ToArray());
        try
        {
            await ConfigureAsync(_ => config);
            await (then?.Invoke(this) ?? Task.CompletedTask);
        }
        catch when (!Closing.IsCancellationRequested)
        {
            await (before is null ? StoreAsync(stored) : ConfigureAsync(_ => before.Config));
            throw;
        }
    }

    private async Task<List<Keyspace>> OpenKeyspacesAsync(DatabaseConfig config)
    {
        var names = config.Collections?.Keys.ToList() ?? [.. Database.GetCollections().Select(collection => collection.QualifiedName)];

        // A function that does not compile must fail the change before any collection is made.
        names.FindAll(name => Database.GetCollection(name) is null).ForEach(name => Compile(config.SyncOf(name), 0, name, config));
        var collections = await Task.WhenAll(names.Select(name => Database.CreateCollectionAsync(name, Closing)));
        return [.. collections.Select(each => new Keyspace(each.Number, each.QualifiedName, Compile(config.SyncOf(each.QualifiedName), each.Number, each.QualifiedName, config)))];
    }

    /// <summary>Gives the version of the stored setting.</summary>
    private async Task<long> StoreAsync(byte[] json)
    {
        if (ReadStored() is not { } stored || !stored.Value.Span.SequenceEqual(json))
        {
            await CommitAsync(new SaveSetting(Setting.Configuration, json));
        }

        return ReadStored()?.Version ?? 0;
    }

    private Setting? ReadStored()
    {
        using var view = Database.Read();
        return view.FindSetting(Setting.Configuration);
    }
}
