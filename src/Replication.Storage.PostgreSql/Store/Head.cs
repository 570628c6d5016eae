namespace Replication.Storage.PostgreSql;

/// <summary>The latest commit that one opening knows, with the cache that is true at it and the views that are open. Safe on any thread.</summary>
internal sealed class Head(CommitPoint first, long cacheBytes)
{
    private readonly Lock _gate = new();
    private readonly RowCache _cache = new(cacheBytes);
    private readonly HashSet<PostgreSqlView> _views = [];
    private CommitPoint _point = first;

    public CommitPoint Point
    {
        get
        {
            lock (_gate)
            {
                return _point;
            }
        }
    }

    /// <summary>Takes in a stretch of the log that begins at a commit which was once the head.</summary>
    /// <returns>The commits that were new, or null if the log has another commit in the head's place.</returns>
    public List<LoggedCommit>? Advance(IEnumerable<LoggedCommit> commits)
    {
        lock (_gate)
        {
            List<LoggedCommit> added = [];
            foreach (var commit in commits.SkipWhile(commit => commit.Point.Number < _point.Number))
            {
                if (commit.Point.Number == _point.Number + 1)
                {
                    ChangeSummary.Apply(commit.Changes, commit.Point.Number, _cache);
                    _point = commit.Point;
                    added.Add(commit);
                }
                else if (commit.Point != _point)
                {
                    return null;
                }
            }

            return added;
        }
    }

    public PostgreSqlView Open(Func<CommitPoint, PostgreSqlView> create)
    {
        lock (_gate)
        {
            var view = create(_point);
            _views.Add(view);
            return view;
        }
    }

    public void Close(PostgreSqlView view)
    {
        lock (_gate)
        {
            _views.Remove(view);
        }
    }

    /// <summary>The earliest commit at which a view is open, or can yet be opened. One that was never disposed stops counting.</summary>
    public long Oldest(TimeSpan abandoned)
    {
        lock (_gate)
        {
            _views.RemoveWhere(view => view.IdleTime > abandoned);
            return _views.Select(view => view.Point.Number).Append(_point.Number).Min();
        }
    }

    public bool TryGet(ReadOnlySpan<byte> key, CommitPoint at, out byte[]? value)
    {
        lock (_gate)
        {
            return _cache.TryGet(key, at.Number, out value);
        }
    }

    public Row[]? FindRange(byte[] start, byte[] end, CommitPoint at)
    {
        lock (_gate)
        {
            return _cache.FindRange(start, end, at.Number);
        }
    }

    /// <summary>What an older view read may have changed since, and is not kept.</summary>
    public void Remember(CommitPoint at, Action<RowCache> add)
    {
        lock (_gate)
        {
            if (at == _point)
            {
                add(_cache);
            }
        }
    }
}
