using Akka;
using Akka.Actor;
using Akka.Hosting;
using Akka.Hosting.Logging;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Databases;
using Replication.Diagnostics;
using Replication.Hosting;
using Replication.Schemas;

namespace Replication;

/// <summary>
/// Opens databases, gives them somewhere to log and to run, and closes them together. An app that needs neither can call
/// <see cref="Database.Open"/> instead.
/// </summary>
public sealed class DatabaseHost : IAsyncDisposable, IDisposable
{
    private static readonly Lazy<DatabaseHost> SharedHost = new(() => Create());

    private readonly HashSet<Database> _open = [];
    private readonly ActorRuntime _runtime;
    private readonly Lazy<Task> _disposing;
    private readonly Loggers _loggers;
    private bool _isDisposed;

    private DatabaseHost(ActorRuntime runtime, ILoggerFactory loggerFactory) => (_runtime, _disposing, _loggers) = (runtime, new(ShutDownAsync), new Loggers(loggerFactory));

    /// <summary>The host of <see cref="Database.Open"/>, which lasts as long as the process.</summary>
    internal static DatabaseHost Shared => SharedHost.Value;

    /// <summary>Makes a host with an actor system of its own, which starts with the first write or replication.</summary>
    /// <param name="loggerFactory">Where to log. The default is nowhere.</param>
    public static DatabaseHost Create(ILoggerFactory? loggerFactory = null) => Create(loggerFactory ?? NullLoggerFactory.Instance, []);

    /// <inheritdoc cref="Database.Open"/>
    public Database Open(string name, DatabaseConfiguration? configuration = null) => OpenAsync(name, configuration ?? new(), CallMode.Sync).Finished();

    /// <inheritdoc cref="Database.Open"/>
    public Task<Database> OpenAsync(string name, DatabaseConfiguration? configuration = null, CancellationToken cancellationToken = default) =>
        OpenAsync(name, configuration ?? new(), CallMode.Async(cancellationToken)).AsTask();

    /// <summary>Closes every database that is still open, and ends the actor system if it is the host's own.</summary>
    public ValueTask DisposeAsync() => new(_disposing.Value);

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => _disposing.Value.GetAwaiter().GetResult();

    /// <param name="loggerFactory">Where to log.</param>
    /// <param name="hocon">Texts that override the library's Akka settings, the strongest first.</param>
    internal static DatabaseHost Create(ILoggerFactory loggerFactory, IReadOnlyList<string> hocon) => new(
        new ActorRuntime(
            () =>
            {
                var system = ActorSystem.Create("replication", BootstrapSetup.Create().WithConfig(AkkaSettings.ForOwnSystem(hocon)).And(new LoggerFactorySetup(loggerFactory)));
                return Task.FromResult((system, DatabasesExtension.ParentIn(system)));
            },
            ownsSystem: true),
        loggerFactory);

    internal static DatabaseHost Join(ActorSystem system, ILoggerFactory loggerFactory)
    {
        var host = new DatabaseHost(new ActorRuntime(() => Task.FromResult((system, DatabasesExtension.ParentIn(system))), ownsSystem: false), loggerFactory);
        CoordinatedShutdown.Get(system).AddTask(CoordinatedShutdown.PhaseServiceStop, "close-databases", async () =>
        {
            await host.DisposeAsync().ConfigureAwait(false);
            return Done.Instance;
        });
        return host;
    }

    /// <summary>Starts the actor system now, beside whatever the caller does next.</summary>
    internal Task<ActorSystem> StartAsync() => _runtime.StartAsync();

    private async ValueTask<Database> OpenAsync(string name, DatabaseConfiguration configuration, CallMode mode)
    {
        var path = configuration.Shared is null ? DatabasePath.Of(name, configuration.Directory) : name;
        ObjectDisposedException.ThrowIf(_disposing.IsValueCreated, this);
        var declared = configuration.Schema?.Validate();
        using var activity = Telemetry.Start("open", Path.GetFileName(path));
        (Opening? opening, Database? database) = (null, null);
        try
        {
            opening = await mode.Run(() => Opening.Acquire(path, configuration, _runtime, _loggers)).ConfigureAwait(false);

            // Deriving a wrong password is slow, so a handle that joins an opening is checked here, under no lock.
            await mode.Run(() => (opening.Engine.Storage as Storage.DatabaseFolder)?.RequireKey(configuration.EncryptionKey?.Secret)).ConfigureAwait(false);
            if (opening.Engine.Shared is not null)
            {
                // Other processes' commits wake readers through the actor, whether or not this one ever writes.
                await mode.WaitFor(opening.Mailbox.StartAsync()).ConfigureAwait(false);
            }

            database = new Database(opening, configuration, declared, Forget);
            lock (_open)
            {
                ObjectDisposedException.ThrowIf(_isDisposed, this);
                _open.Add(database);
            }

            await SchemaUpgrade.ApplyAsync(database, mode).ConfigureAwait(false);
            return database;
        }
        catch (Exception error)
        {
            Telemetry.Failed(activity, error);
            await mode.WaitFor(database?.CloseAsync() ?? opening?.ReleaseAsync() ?? Task.CompletedTask).ConfigureAwait(false);
            throw;
        }
    }

    private void Forget(Database database)
    {
        lock (_open)
        {
            _open.Remove(database);
        }
    }

    private async Task ShutDownAsync()
    {
        Database[] open;
        lock (_open)
        {
            (_isDisposed, open) = (true, [.. _open]);
        }

        try
        {
            await Task.WhenAll(open.Select(database => database.CloseAsync())).ConfigureAwait(false);
        }
        finally
        {
            await _runtime.ReleaseAsync().ConfigureAwait(false);
        }
    }
}
