namespace Replication;

/// <summary>Stands for one listener, and removes it.</summary>
public sealed class ListenerToken : IDisposable
{
    private readonly CancellationTokenSource _removed = new();

    private ListenerToken()
    {
    }

    /// <summary>Removes the listener. No call of it begins afterwards; one that has begun is not waited for.</summary>
    public void Remove() => _ = _removed.CancelAsync();

    /// <inheritdoc cref="Remove"/>
    public void Dispose() => Remove();

    /// <summary>Calls a listener with each event of a stream, one call at a time, until it is removed or the database closes.</summary>
    /// <param name="database">Where to log, and what ends it.</param>
    /// <param name="subscribe">Makes the stream, before this returns. The token is cancelled on removal.</param>
    /// <param name="listener">The app's code.</param>
    /// <param name="scheduler">Where to call it. The default is a thread for each call, so that one which blocks starves no pool.</param>
    internal static ListenerToken Start<T>(Database database, Func<CancellationToken, IAsyncEnumerable<T>> subscribe, Func<T, Task> listener, TaskScheduler? scheduler)
    {
        ArgumentNullException.ThrowIfNull(listener);
        var token = new ListenerToken();
        var events = subscribe(token._removed.Token);
        using (ExecutionContext.SuppressFlow())
        {
            _ = Task.Run(() => token.PumpAsync(database, events, listener, scheduler ?? TaskScheduler.Default));
        }

        return token;
    }

    /// <summary>A listener that is not asynchronous, as one that is.</summary>
    internal static Func<T, Task> Awaitable<T>(Action<T> listener)
    {
        ArgumentNullException.ThrowIfNull(listener);
        return change =>
        {
            listener(change);
            return Task.CompletedTask;
        };
    }

    private async Task PumpAsync<T>(Database database, IAsyncEnumerable<T> events, Func<T, Task> listener, TaskScheduler scheduler)
    {
        try
        {
            await foreach (var change in events.ConfigureAwait(false))
            {
                var call = Task.Factory.StartNew(() => CallAsync(change), CancellationToken.None, TaskCreationOptions.LongRunning | TaskCreationOptions.DenyChildAttach, scheduler);
                await call.Unwrap().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            }
        }
        catch (Exception error)
        {
            if (!HasEnded())
            {
                database.Engine.Loggers.Database.ListenerFailed(database.Name, error);
            }
        }

        bool HasEnded() => _removed.IsCancellationRequested || database.IsClosed;

        async Task CallAsync(T change)
        {
            try
            {
                await (HasEnded() ? Task.CompletedTask : listener(change)).ConfigureAwait(false);
            }
            catch (Exception error)
            {
                // A listener that meets the closing of its database has done no wrong.
                if (!(database.IsClosed && error is ReplicationException { Domain: ErrorDomain.Database, Code: (int)DatabaseError.NotOpen }))
                {
                    database.Engine.Loggers.Database.ListenerThrew(database.Name, error);
                }
            }
        }
    }
}
