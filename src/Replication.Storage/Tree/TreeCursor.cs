namespace Replication.Storage;

/// <summary>Walks a range of the tree. It reads further ahead the longer it goes on, so that a short scan wastes little.</summary>
internal sealed class TreeCursor
{
    private readonly RunReader _reader;
    private readonly KeyRange _range;
    private readonly ReadMode _mode;
    private readonly bool _backwards;
    private readonly Stack<Position> _path = new();
    private readonly Queue<Run> _leaves = new();
    private Position? _leaf;
    private int _readAhead = 1;
    private byte[] _ahead = [];
    private int _warmed;
    private long _missedBytes;

    public TreeCursor(RunReader reader, Run? root, KeyRange range, ReadMode mode, bool backwards = false)
    {
        (_reader, _range, _mode, _backwards) = (reader, range, mode, backwards);
        if (root?.Level == 0)
        {
            _leaves.Enqueue(root);
        }
        else if (root is not null)
        {
            _path.Push(Enter(root));
        }
    }

    public Entry Current { get; private set; }

    public bool MoveNext()
    {
        while (_leaf is null || _leaf.Left <= 0)
        {
            if (_leaves.Count == 0 && !ReadLeaves())
            {
                return false;
            }

            _leaf = Enter(_leaves.Dequeue());
            (_ahead, _warmed) = (_leaves.TryPeek(out var next) ? next.Bytes : [], 0);
        }

        // The next leaf comes from memory while this one is worked on, a row's worth at a time.
        Current = _leaf.Take();
        var wanted = Math.Min(_warmed + Current.Bytes, _ahead.Length);
        _warmed = Prefetch.Range(_ahead, _warmed, wanted);
        return true;
    }

    /// <summary>A leaf between two others needs no search.</summary>
    private Position Enter(Run run) => _leaf is not null && run.Level == 0 && _leaves.Count > 0
        ? new(run, 0, run.Count, _backwards)
        : new(run, run.Level == 0 ? run.CountBelow(_range.Start) : run.ChildFor(_range.Start), run.CountBelow(_range.End), _backwards);

    private bool ReadLeaves()
    {
        while (_path.TryPeek(out var branch))
        {
            if (branch.Left <= 0)
            {
                _path.Pop();
            }
            else if (branch.Run.Level > 1)
            {
                _path.Push(Enter(_reader.Read(branch.Take().ChildId, _mode)));
            }
            else
            {
                ReadChildren(branch, Math.Min(_readAhead, branch.Left));
                _readAhead = Math.Min(2 * _readAhead, StoreOptions.RecordsPerRead);
                return true;
            }
        }

        return false;
    }

    private void ReadChildren(Position branch, int count)
    {
        var ids = new long[count];
        for (var i = 0; i < count; i++)
        {
            ids[i] = branch.Take().ChildId;
        }

        var leaves = new Run[count];
        _missedBytes += _reader.Read(ids, leaves, _reader.Cache.Welcomes(_missedBytes) ? _mode : ReadMode.Bulk);
        foreach (var leaf in leaves)
        {
            _leaves.Enqueue(leaf);
        }
    }

    /// <summary>The entries of one run that are still to be visited.</summary>
    private sealed class Position(Run run, int first, int end, bool backwards)
    {
        private int _first = first;
        private int _end = end;

        public Run Run => run;

        public int Left => _end - _first;

        public Entry Take() => run[backwards ? --_end : _first++];
    }
}
