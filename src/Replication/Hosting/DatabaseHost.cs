using Akka;
using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.Logging;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Databases;
using Replication.Hosting;
using Replication.Storage;

namespace Replication;

/// <summary>
/// Opens databases, and runs their writers and replicators in one actor system. An app needs one host: its own from
/// <see cref="Create(ILoggerFactory)"/>, or one that joins the app's actor system through <see cref="ReplicationHostingExtensions.WithReplication"/>.
/// </summary>
public sealed class DatabaseHost : IAsyncDisposable
{
    private readonly HashSet<Database> _open = [];
    private readonly Lazy<Task<(ActorSystem System, IActorRef Databases)>> _actors;
    private readonly Lazy<Task> _disposing;
    private readonly ILogger _logger;
    private bool _isDisposed;

    private DatabaseHost(Func<Task<(ActorSystem, IActorRef)>> start, bool ownsSystem, ILoggerFactory loggerFactory)
    {
        _actors = new(() => Task.Run(start));
        _disposing = new(() => ShutDownAsync(ownsSystem));
        _logger = loggerFactory.CreateLogger("Replication");
    }

    /// <summary>Makes a host with an actor system of its own, which starts with the first write or replication.</summary>
    /// <param name="loggerFactory">Where to log. The default is nowhere.</param>
    public static DatabaseHost Create(ILoggerFactory? loggerFactory = null) => Create(loggerFactory ?? NullLoggerFactory.Instance, []);

    /// <summary>Whether a folder holds a database.</summary>
    public static bool Exists(string path) => DatabaseFolder.Exists(path);

    /// <summary>Deletes a database that no process has open.</summary>
    /// <exception cref="ReplicationException">It is in use, or the folder holds no database.</exception>
    public static Task DeleteAsync(string path, CancellationToken cancellationToken = default) => Task.Run(() => DatabaseFolder.Delete(path), cancellationToken);

    /// <summary>Opens the database in a folder, creating it unless the options say otherwise. A folder can be open once at a time.</summary>
    /// <exception cref="ReplicationException">The folder is in use, is not a database, is damaged, or was written by a newer release.</exception>
    public async Task<Database> OpenAsync(string path, DatabaseOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ObjectDisposedException.ThrowIf(_disposing.IsValueCreated, this);
        var engine = await Task.Run(() => DatabaseEngine.Open(path, options ?? new DatabaseOptions(), TimeProvider.System, _logger), cancellationToken).ConfigureAwait(false);
        try
        {
            var database = new Database(engine, new DatabaseMailbox(engine, () => StartActorAsync(engine)), Forget);
            lock (_open)
            {
                ObjectDisposedException.ThrowIf(_isDisposed, this);
                _open.Add(database);
                return database;
            }
        }
        catch
        {
            engine.Dispose();
            throw;
        }
    }

    /// <summary>Closes every database that is still open, and ends the actor system if it is the host's own.</summary>
    public ValueTask DisposeAsync() => new(_disposing.Value);

    /// <param name="loggerFactory">Where to log.</param>
    /// <param name="hocon">Texts that override the library's Akka settings, the strongest first.</param>
    internal static DatabaseHost Create(ILoggerFactory loggerFactory, IReadOnlyList<string> hocon) => new(
        () =>
        {
            var system = ActorSystem.Create("replication", BootstrapSetup.Create().WithConfig(AkkaSettings.ForOwnSystem(hocon)).And(new LoggerFactorySetup(loggerFactory)));
            return Task.FromResult((system, system.ActorOf(DatabasesActor.Props(), "databases")));
        },
        ownsSystem: true,
        loggerFactory);

    internal static DatabaseHost Join(ActorSystem system, IRequiredActor<DatabasesActor> databases, ILoggerFactory loggerFactory)
    {
        var host = new DatabaseHost(() => FindAsync(system, databases), ownsSystem: false, loggerFactory);
        CoordinatedShutdown.Get(system).AddTask(CoordinatedShutdown.PhaseServiceStop, "close-databases", async () =>
        {
            await host.DisposeAsync().ConfigureAwait(false);
            return Done.Instance;
        });
        return host;
    }

    /// <summary>Starts the actor system now, beside whatever the caller does next.</summary>
    internal Task StartAsync() => _actors.Value;

    private static async Task<(ActorSystem, IActorRef)> FindAsync(ActorSystem system, IRequiredActor<DatabasesActor> databases) =>
        system.Settings.Config.HasPath(AkkaSettings.WriterDispatcher)
            ? (system, await databases.GetAsync().WaitAsync(Deadlines.Start).ConfigureAwait(false))
            : throw new InvalidOperationException("The actor system was built without WithReplication().");

    private async Task<IActorRef> StartActorAsync(DatabaseEngine engine) =>
        await (await _actors.Value.ConfigureAwait(false)).Databases.Ask<IActorRef>(new StartDatabase(engine), Deadlines.Start).ConfigureAwait(false);

    private void Forget(Database database)
    {
        lock (_open)
        {
            _open.Remove(database);
        }
    }

    private async Task ShutDownAsync(bool ownsSystem)
    {
        Database[] open;
        lock (_open)
        {
            (_isDisposed, open) = (true, [.. _open]);
        }

        await Task.WhenAll(open.Select(database => database.DisposeAsync().AsTask())).ConfigureAwait(false);
        if (ownsSystem && _actors.IsValueCreated)
        {
            await ((Task)_actors.Value).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await (_actors.Value.IsCompletedSuccessfully ? (await _actors.Value.ConfigureAwait(false)).System.Terminate() : Task.CompletedTask).ConfigureAwait(false);
        }
    }
}
