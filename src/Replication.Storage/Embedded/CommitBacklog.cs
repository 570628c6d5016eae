namespace Replication.Storage;

/// <summary>The commits that a rewrite has yet to repeat in its new file. Once they fill their allowance, the writer waits.</summary>
internal sealed class CommitBacklog(long allowanceBytes) : IDisposable
{
    /// <summary>The objects that hold a row's bytes.</summary>
    private const int RowOverhead = 100;

    private readonly object _gate = new();
    private List<Entry> _rows = [];
    private List<(KeyRange Range, int RowsBefore)> _deletions = [];
    private long _bytes;
    private ReplicationException? _failure;
    private bool _ended;

    public void WaitForRoom()
    {
        lock (_gate)
        {
            while (_bytes > allowanceBytes && !_ended)
            {
                Monitor.Wait(_gate);
            }
        }
    }

    public void Add(ChangeSet changes)
    {
        lock (_gate)
        {
            _deletions.AddRange(changes.Deletions.Select(range => (range, _rows.Count)));
            _rows.AddRange(changes.Rows);
            _bytes += Entry.TotalBytes(changes.Rows) + ((long)RowOverhead * (changes.Rows.Length + changes.Deletions.Length));
        }
    }

    /// <summary>Notes a commit that may or may not have happened, after which the new file cannot be trusted to match.</summary>
    public void Spoil(Exception cause)
    {
        lock (_gate)
        {
            _failure ??= ReplicationException.From(cause);
        }
    }

    /// <summary>The net effect of the commits since the last call.</summary>
    public ChangeSet Take()
    {
        lock (_gate)
        {
            if (_failure is not null)
            {
                throw new ReplicationException(_failure.Domain, _failure.Code, $"The rewrite was given up, because a write failed meanwhile. {_failure.Message}", _failure);
            }

            var changes = ChangeSet.Of(_rows, _deletions);
            (_rows, _deletions, _bytes) = ([], [], 0);
            Monitor.PulseAll(_gate);
            return changes;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _ended = true;
            Monitor.PulseAll(_gate);
        }
    }
}
