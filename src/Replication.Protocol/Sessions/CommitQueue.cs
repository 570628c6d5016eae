namespace Replication.Protocol;

/// <summary>A session's writes. One batch is with the writer at a time, and all that comes meanwhile makes up the next.</summary>
internal sealed class CommitQueue
{
    private List<(Mutation Mutation, Action<MutationResult> OnResult)> _waiting = [];
    private List<(Mutation Mutation, Action<MutationResult> OnResult)> _committing = [];
    private Action? _afterWaiting;
    private Action? _afterCommitting;
    private long _waitingBytes;
    private long _committingBytes;
    private TimeSpan _lingerUntil;

    public long Bytes => _waitingBytes + _committingBytes;

    public bool IsCommitting => _committing.Count > 0;

    public bool IsEmpty => _waiting.Count == 0 && !IsCommitting;

    /// <summary><paramref name="onResult"/> runs once the mutation is on the disk, or has failed.</summary>
    public void Add(Mutation mutation, Action<MutationResult> onResult)
    {
        _waiting.Add((mutation, onResult));
        _waitingBytes += mutation.Size;
    }

    /// <summary>Adds a mutation without which the connection cannot go on.</summary>
    public void Require(Mutation mutation, Action then) => Add(mutation, result =>
    {
        if (result.Error is { } error)
        {
            throw error;
        }

        then();
    });

    /// <summary>Runs <paramref name="then"/> once the mutations that are waiting now have their results.</summary>
    public void AfterWaiting(Action then)
    {
        if (_waiting.Count == 0)
        {
            then();
        }
        else
        {
            _afterWaiting += then;
        }
    }

    /// <summary>
    /// How much longer a batch that is ready should wait to grow. A lone write never waits; one that follows a crowd does, since
    /// a commit costs as much as dozens of documents.
    /// </summary>
    public TimeSpan Linger(TimeSpan now) =>
        IsCommitting || _waiting.Count == 0 || _waitingBytes >= Tuning.CommitBytes || now >= _lingerUntil ? TimeSpan.Zero : _lingerUntil - now;

    /// <summary>The next batch for the writer, unless there is none, it is lingering, or the last has not come back.</summary>
    public Mutation[]? Take(TimeSpan now)
    {
        if (IsCommitting || _waiting.Count == 0 || Linger(now) > TimeSpan.Zero)
        {
            return null;
        }

        _lingerUntil = _waiting.Count >= Tuning.CrowdMutations ? now + Tuning.CommitLinger : now;
        (_committing, _waiting, _committingBytes, _waitingBytes) = (_waiting, [], _waitingBytes, 0);
        (_afterCommitting, _afterWaiting) = (_afterWaiting, null);
        var batch = new Mutation[_committing.Count];
        for (var i = 0; i < batch.Length; i++)
        {
            batch[i] = _committing[i].Mutation;
        }

        return batch;
    }

    public void Complete(MutationResult[] results)
    {
        var done = _committing;
        (_committing, _committingBytes) = ([], 0);
        Interlocked.Exchange(ref _afterCommitting, null)?.Invoke();
        for (var i = 0; i < results.Length; i++)
        {
            done[i].OnResult(results[i]);
        }
    }
}
