namespace Replication.Protocol;

/// <summary>
/// A session's calls of the app's code, such as filters. They run in order, one at a time, on a thread that is no actor's. All
/// that comes while one batch runs makes up the next.
/// </summary>
internal sealed class AppCalls(IReplica replica) : IDisposable
{
    private List<Func<Action>> _waiting = [];
    private bool _isRunning;
    private volatile bool _hasEnded;

    /// <summary>The memory that the calls hold, which counts against what the connection may read.</summary>
    public long Bytes { get; private set; }

    /// <param name="call">The app's code. It must touch nothing of the session.</param>
    /// <param name="then">Runs in a later turn, with the result or with what was thrown.</param>
    /// <param name="bytes">What the call keeps in memory until then.</param>
    public void Add<T>(Func<T> call, Action<T?, Exception?> then, int bytes = 0)
    {
        Bytes += bytes;
        _waiting.Add(() =>
        {
            (T? Result, Exception? Error) outcome;
            try
            {
                outcome = (call(), null);
            }
            catch (Exception error)
            {
                outcome = (default, error);
            }

            return () =>
            {
                Bytes -= bytes;
                then(outcome.Result, outcome.Error);
            };
        });
    }

    /// <summary>Starts the calls that wait, unless the last batch is still running.</summary>
    public void Flush()
    {
        if (_isRunning || _waiting.Count == 0)
        {
            return;
        }

        var batch = _waiting;
        (_waiting, _isRunning) = ([], true);
        replica.RunOutside(() =>
        {
            var results = batch.TakeWhile(_ => !_hasEnded).Select(call => call()).ToList();
            return () =>
            {
                _isRunning = false;
                results.ForEach(deliver => deliver());
            };
        });
    }

    /// <summary>No call begins after this.</summary>
    public void Dispose() => _hasEnded = true;
}
