namespace Replication.Gateway;

/// <summary>
/// A database's own background work. In a folder it runs in this process from the moment that it is started. On shared storage its
/// status is in the store, and it is a job, which one node runs and another takes over.
/// </summary>
internal abstract class Chore(GatewayDatabase database)
{
    private readonly Lock _gate = new();
    private Task _running = Task.CompletedTask;

    /// <summary>That of its job.</summary>
    public abstract string Id { get; }

    public abstract bool IsUnderWay { get; }

    /// <summary>In a folder, ends when the latest run has, however it did.</summary>
    public Task Ended
    {
        get
        {
            lock (_gate)
            {
                return _running;
            }
        }
    }

    protected GatewayDatabase Database => database;

    /// <summary>Works for as long as its status says. If it is cancelled or throws, the status stays, and the next run goes on from there.</summary>
    public abstract Task RunAsync(CancellationToken leaving);

    /// <summary>Follows a change of the status to running.</summary>
    protected void Begin()
    {
        if (database.IsShared)
        {
            database.NoteChange();
            return;
        }

        lock (_gate)
        {
            _running = _running.ContinueWith(_ => RunAsync(CancellationToken.None), TaskScheduler.Default).Unwrap();
        }
    }

    /// <summary>Whether a failure is this node's or the moment's, and not the work's, so that it is to be tried again.</summary>
    protected bool WillPass(Exception error, CancellationToken leaving) =>
        database.IsShared && (leaving.IsCancellationRequested || database.Closing.IsCancellationRequested || (error is ReplicationException known && known.Is(DatabaseError.Busy)));
}
