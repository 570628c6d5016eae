namespace Replication.Replicators;

/// <summary>
/// What the app has asked of a run. It may ask before the run has an actor, so the wishes are kept here, and the actor is only
/// woken to look. Safe on any thread.
/// </summary>
internal sealed class RunRequests
{
    private readonly Lock _gate = new();
    private readonly List<TaskCompletionSource<bool>> _retriesAsked = [];
    private readonly List<TaskCompletionSource<bool>> _retriesTaken = [];
    private TaskCompletionSource? _suspension;
    private Action? _wake;
    private bool _isStopAsked;
    private bool _isResumeAsked;
    private bool _hasEnded;

    public void Attach(Action wake) => Ask(() => _wake = wake);

    public void Stop() => Ask(() => _isStopAsked = true);

    /// <summary>Ends when the run has no connection, or is no longer to be suspended.</summary>
    public Task Suspend() => Ask(() => _hasEnded ? Task.CompletedTask : (_suspension ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task);

    public void Resume() => Ask(() =>
    {
        _suspension?.TrySetResult();
        _suspension = null;
        return _isResumeAsked = true;
    });

    /// <summary>Ends with true once the rejected revisions have been tried again, and with false if the run ends first.</summary>
    public Task<bool> Retry() => Ask(() =>
    {
        var retry = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        _retriesAsked.Add(retry);
        return _hasEnded ? Task.FromResult(false) : retry.Task;
    });

    /// <summary>What is wanted now. A resumption and a retry are given only once.</summary>
    public (bool Stop, TaskCompletionSource? Suspension, bool Resume, bool Retry) Take()
    {
        lock (_gate)
        {
            var wishes = (_isStopAsked, _suspension, _isResumeAsked, _retriesAsked.Count > 0);
            _retriesTaken.AddRange(_retriesAsked);
            _retriesAsked.Clear();
            _isResumeAsked = false;
            return wishes;
        }
    }

    /// <summary>The retries that the actor has taken are done.</summary>
    public void OnRetried() => Answer(_retriesTaken, true);

    public void End(bool isCaughtUp)
    {
        lock (_gate)
        {
            (_hasEnded, _wake) = (true, null);
            _suspension?.TrySetResult();
            Answer(_retriesTaken, isCaughtUp);
            Answer(_retriesAsked, false);
        }
    }

    private void Answer(List<TaskCompletionSource<bool>> retries, bool isDone)
    {
        lock (_gate)
        {
            retries.ForEach(retry => retry.SetResult(isDone));
            retries.Clear();
        }
    }

    private T Ask<T>(Func<T> wish)
    {
        lock (_gate)
        {
            var result = wish();
            _wake?.Invoke();
            return result;
        }
    }
}
