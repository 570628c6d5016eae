using Replication.Diagnostics;
using Replication.Expiry;
using Replication.Hosting;
using Replication.Storage;

namespace Replication.Databases;

/// <summary>A folder that is open in this process. All of its handles share it, and it closes with the last of them.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "ReleaseAsync disposes what it owns.")]
internal sealed class Opening
{
    /// <summary>Each folder that is open, or is being opened, closed or deleted. The task ends when that step does.</summary>
    private static readonly Dictionary<string, (Opening? Open, Task Step)> Folders = [];

    private readonly string _key;
    private readonly ActorRuntime _runtime;
    private readonly CancellationTokenSource _closing = new();
    private readonly Task _sweeping;
    private int _handles = 1;

    private Opening(string key, DatabaseEngine engine, ActorRuntime runtime)
    {
        (_key, Engine, _runtime) = (key, engine, runtime);
        Mailbox = new DatabaseMailbox(engine, () => runtime.StartDatabaseAsync(engine));
        Tombstones = new Maintenance.TombstoneSweeper(engine, Mailbox);
        engine.Shared?.CommittedElsewhere += Hear;
        using (ExecutionContext.SuppressFlow())
        {
            _sweeping = Task.WhenAll(Task.Run(() => new ExpirySweeper(engine, Mailbox).RunAsync(_closing.Token)), Tombstones.RunAsync(_closing.Token));
        }

        Telemetry.Opened(1);
        engine.Loggers.Database.DatabaseOpened(engine.Name);
    }

    public DatabaseEngine Engine { get; }

    public DatabaseMailbox Mailbox { get; }

    public Maintenance.TombstoneSweeper Tombstones { get; }

    /// <summary>Opens a folder, or joins its opening. It may block. The caller owes one <see cref="ReleaseAsync"/>.</summary>
    public static Opening Acquire(string path, DatabaseConfiguration configuration, ActorRuntime runtime, Loggers loggers)
    {
        var key = configuration.Shared is { } server ? $"{server.Node}:{path}" : DatabasePath.Resolve(path);
        if (Claim(key, open => open.Join(configuration), out var step) is { } shared)
        {
            return shared;
        }

        Opening? opening = null;
        runtime.Retain();
        try
        {
            return opening = new Opening(key, DatabaseEngine.Open(path, configuration, loggers), runtime);
        }
        finally
        {
            _ = opening is null ? runtime.ReleaseAsync() : null;
            EndStep(key, opening, step);
        }
    }

    /// <summary>Deletes a folder that is not open. It may block.</summary>
    public static void Delete(string path)
    {
        var key = DatabasePath.Resolve(path);
        Claim(key, open => throw open.InUse(), out var step);
        try
        {
            DatabaseFolder.Delete(path);
        }
        finally
        {
            EndStep(key, null, step);
        }
    }

    /// <exception cref="ReplicationException">Another handle has it open.</exception>
    public void RequireOneHandle()
    {
        lock (Folders)
        {
            _ = _handles == 1 ? 0 : throw InUse();
        }
    }

    public async Task ReleaseAsync()
    {
        var step = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (Folders)
        {
            if (--_handles > 0)
            {
                return;
            }

            Folders[_key] = (null, step.Task);
        }

        try
        {
            await _closing.CancelAsync().ConfigureAwait(false);
            await Mailbox.CloseAsync().ConfigureAwait(false);
            await _sweeping.ConfigureAwait(false);
            await Engine.Journal.StopAsync().ConfigureAwait(false);
        }
        finally
        {
            try
            {
                Engine.Dispose();
            }
            finally
            {
                _closing.Dispose();
                Telemetry.Opened(-1);
                EndStep(_key, null, step);
                Engine.Loggers.Database.DatabaseClosed(Engine.Name);
                await _runtime.ReleaseAsync().ConfigureAwait(false);
            }
        }
    }

    /// <summary>Waits for any step under way. Then gives the folder's opening, after <paramref name="whenOpen"/>; or null, and begins the caller's step.</summary>
    private static Opening? Claim(string key, Action<Opening> whenOpen, out TaskCompletionSource step)
    {
        for (step = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously); ;)
        {
            (Opening? Open, Task Step) folder;
            lock (Folders)
            {
                if (!Folders.TryGetValue(key, out folder))
                {
                    Folders[key] = (null, step.Task);
                    return null;
                }

                if (folder.Open is { } open)
                {
                    whenOpen(open);
                    return open;
                }
            }

            folder.Step.GetAwaiter().GetResult();
        }
    }

    private static void EndStep(string key, Opening? opening, TaskCompletionSource step)
    {
        lock (Folders)
        {
            _ = Folders.Remove(key) && opening is not null && Folders.TryAdd(key, (opening, step.Task));
        }

        step.SetResult();
    }

    private void Hear(ReadOnlyMemory<byte> announced)
    {
        var news = Writing.CommitNews.Decode(announced);
        Mailbox.Tell(new CommittedElsewhere(news));
        Engine.Changes.Publish(news);
    }

    private void Join(DatabaseConfiguration configuration)
    {
        if (configuration.IsExclusive || Engine.Configuration.IsExclusive || Mailbox.IsClosed)
        {
            throw InUse();
        }

        _handles += configuration.FirstDifferenceFrom(Engine.Configuration) is not { } setting
            ? 1
            : throw new ReplicationException(
                DatabaseError.InvalidParameter,
                $"The database {Quoting.Quote(Engine.Name)} is already open in this process with another {setting}, which all of its handles share.");
    }

    private ReplicationException InUse() => new(DatabaseError.Busy, $"The database at {Quoting.Quote(Engine.Path)} is in use: it is open elsewhere in this process.");
}
