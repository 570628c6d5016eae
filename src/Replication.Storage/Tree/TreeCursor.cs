namespace Replication.Storage;

/// <summary>Walks a range of the tree. It reads further ahead the longer it goes on, so that a short scan wastes little.</summary>
internal sealed class TreeCursor
{
    private readonly RunReader _reader;
    private readonly KeyRange _range;
    private readonly ReadMode _mode;
    private readonly Stack<Position> _path = new();
    private readonly Queue<Run> _leaves = new();
    private Position? _leaf;
    private int _readAhead = 1;

    public TreeCursor(RunReader reader, Run? root, KeyRange range, ReadMode mode)
    {
        (_reader, _range, _mode) = (reader, range, mode);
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
        while (_leaf is null || _leaf.Next >= _leaf.End)
        {
            if (_leaves.Count == 0 && !ReadLeaves())
            {
                return false;
            }

            _leaf = Enter(_leaves.Dequeue());
        }

        Current = _leaf.Run[_leaf.Next++];
        return true;
    }

    private Position Enter(Run run) =>
        new(run, run.CountBelow(_range.End)) { Next = run.Level == 0 ? run.CountBelow(_range.Start) : run.ChildFor(_range.Start) };

    private bool ReadLeaves()
    {
        while (_path.TryPeek(out var branch))
        {
            if (branch.Next >= branch.End)
            {
                _path.Pop();
            }
            else if (branch.Run.Level > 1)
            {
                _path.Push(Enter(_reader.Read(branch.Run[branch.Next++].ChildId, _mode)));
            }
            else
            {
                ReadChildren(branch, Math.Min(_readAhead, branch.End - branch.Next));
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
            ids[i] = branch.Run[branch.Next++].ChildId;
        }

        var leaves = new Run[count];
        _reader.Read(ids, leaves, _mode);
        foreach (var leaf in leaves)
        {
            _leaves.Enqueue(leaf);
        }
    }

    private sealed class Position(Run run, int end)
    {
        public Run Run => run;

        public int End => end;

        public int Next { get; set; }
    }
}
