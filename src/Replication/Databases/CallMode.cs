namespace Replication.Databases;

/// <summary>
/// Lets one method serve both forms of a public call. In <see cref="Sync"/> every wait blocks, so the method never yields: it
/// posts nothing to a synchronization context, and needs no free thread of the pool to go on.
/// </summary>
internal readonly struct CallMode
{
    private CallMode(bool isAsync, CancellationToken cancellation) => (IsAsync, Cancellation) = (isAsync, cancellation);

    public static CallMode Sync => default;

    public bool IsAsync { get; }

    public CancellationToken Cancellation { get; }

    public static CallMode Async(CancellationToken cancellation) => new(isAsync: true, cancellation);

    /// <summary>Gives the task, which in <see cref="Sync"/> has ended by then.</summary>
    public TTask WaitFor<TTask>(TTask task)
        where TTask : Task
    {
        if (!IsAsync)
        {
            ((Task)task).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        }

        return task;
    }

    /// <summary>For a task that never fails.</summary>
    /// <exception cref="TimeoutException">The limit passed first.</exception>
    public Task<T> WaitFor<T>(Task<T> task, TimeSpan limit, CancellationToken stop) =>
        IsAsync ? task.WaitAsync(limit, stop) : task.Wait(limit, stop) ? task : throw new TimeoutException();

    /// <summary>Does work that blocks: on the pool, or in <see cref="Sync"/> on the caller's thread.</summary>
    public ValueTask<T> Run<T>(Func<T> work) => IsAsync ? new(Task.Run(work, Cancellation)) : new(work());
}

/// <summary>Takes the outcome of a method that ran in <see cref="CallMode.Sync"/>.</summary>
internal static class FinishedCalls
{
    public static T Finished<T>(this ValueTask<T> call) => call.IsCompleted ? call.GetAwaiter().GetResult() : throw Yielded();

    public static void Finished(this ValueTask call) => (call.IsCompleted ? call : throw Yielded()).GetAwaiter().GetResult();

    private static InvalidOperationException Yielded() => new("A synchronous call yielded.");
}
