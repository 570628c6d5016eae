using Replication.LiveQueries;

namespace Replication;

// Live queries.
public partial class Query
{
    /// <summary>Raised, on the caller's thread, after <see cref="Parameters"/> has been set.</summary>
    internal event Action? ParametersReplaced;

    /// <summary>
    /// Gives the query's result, and then a new one whenever a commit or a change of <see cref="Parameters"/> has made it differ.
    /// A slow reader gets only the latest. The stream ends when the database closes.
    /// </summary>
    /// <exception cref="ReplicationException">The query is not valid, or the database is closed.</exception>
    public IAsyncEnumerable<QueryChange> WatchChangesAsync(CancellationToken cancellationToken = default)
    {
        Database.ThrowIfClosed();
        return LiveQuery.WatchAsync(this, Compiled, cancellationToken);
    }

    /// <summary>
    /// Calls the listener with what <see cref="WatchChangesAsync"/> gives, one call at a time, on the scheduler or else on a
    /// background thread. What it throws is logged.
    /// </summary>
    /// <exception cref="ReplicationException">The query is not valid, or the database is closed.</exception>
    public ListenerToken AddChangeListener(Action<QueryChange> listener, TaskScheduler? scheduler = null) => AddChangeListener(ListenerToken.Awaitable(listener), scheduler);

    /// <inheritdoc cref="AddChangeListener(Action{QueryChange}, TaskScheduler)"/>
    public ListenerToken AddChangeListener(Func<QueryChange, Task> listener, TaskScheduler? scheduler = null) => ListenerToken.Start(Database, WatchChangesAsync, listener, scheduler);
}
