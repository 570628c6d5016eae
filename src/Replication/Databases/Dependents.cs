namespace Replication.Databases;

/// <summary>The work that ends when one handle closes: its replicators, listeners and streams.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The token source has no timer, and late callers still use its token.")]
internal sealed class Dependents(DatabaseEngine engine)
{
    private readonly HashSet<Dependent> _all = [];
    private readonly CancellationTokenSource _closing = new();

    public CancellationToken Closing => _closing.Token;

    /// <exception cref="ReplicationException">The handle is closed.</exception>
    public IDisposable Add(Func<Task> stop)
    {
        var dependent = new Dependent(_all, stop);
        lock (_all)
        {
            _all.Add(Closing.IsCancellationRequested ? throw engine.ClosedError() : dependent);
            return dependent;
        }
    }

    /// <summary><see cref="Closing"/> is cancelled when this returns. The task ends when all have stopped, and never fails.</summary>
    public async Task StopAsync()
    {
        Task cancelling;
        Dependent[] all;
        lock (_all)
        {
            (cancelling, all) = (_closing.CancelAsync(), [.. _all]);
        }

        await Task.WhenAll([cancelling, .. all.Select(dependent => Task.Run(dependent.Stop))]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private sealed class Dependent(HashSet<Dependent> all, Func<Task> stop) : IDisposable
    {
        public Func<Task> Stop => stop;

        public void Dispose()
        {
            lock (all)
            {
                all.Remove(this);
            }
        }
    }
}
