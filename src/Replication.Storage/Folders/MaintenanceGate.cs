namespace Replication.Storage;

/// <summary>
/// Lets one long job run on a folder at a time. That is what keeps a compaction from taking the blobs of a backup or a check.
/// Closing cancels the jobs, and waits for the one that is running.
/// </summary>
internal sealed class MaintenanceGate : IDisposable
{
    // Neither is ever disposed: callers may still arrive after closing, and neither holds a handle or a timer.
    private readonly SemaphoreSlim _turn = new(1);
    private readonly CancellationTokenSource _closing = new();

    public T Run<T>(Func<CancellationToken, T> job, CancellationToken cancellationToken)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _closing.Token);
        try
        {
            _turn.Wait(either.Token);
            try
            {
                either.Token.ThrowIfCancellationRequested();
                return job(either.Token);
            }
            finally
            {
                _turn.Release();
            }
        }
        catch (OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw StorageErrors.Closed();
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            throw ReplicationException.From(error);
        }
    }

    /// <summary>Ends the jobs without waiting for them.</summary>
    public void Cancel() => _closing.Cancel();

    public void Dispose()
    {
        Cancel();
        _turn.Wait();
        _turn.Release();
    }
}
