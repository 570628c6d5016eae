namespace Replication.Storage;

/// <summary>The latest snapshot, and how far back the open views reach.</summary>
internal sealed class SnapshotRegistry(Snapshot first)
{
    private readonly Lock _gate = new();

    // Snapshots are pinned in the order of their commits, so the first is the oldest.
    private readonly LinkedList<Snapshot> _pinned = [];
    private volatile Snapshot? _latest = first;
    private Action? _release;

    public Snapshot Latest => _latest ?? throw StorageErrors.Closed();

    public bool IsClosed => _latest is null;

    /// <summary>The garbage lists before this id name nothing that any view, open or yet to come, can reach.</summary>
    public long ReclaimableEnd
    {
        get
        {
            lock (_gate)
            {
                return (_pinned.First?.Value ?? Latest).Manifest.GarbageEnd;
            }
        }
    }

    public void Publish(Snapshot snapshot) => _latest = snapshot;

    public void Close() => _latest = null;

    /// <summary>Null once it is retired.</summary>
    public LinkedListNode<Snapshot>? TryPin()
    {
        lock (_gate)
        {
            return _release is null ? _pinned.AddLast(Latest) : null;
        }
    }

    public void Unpin(LinkedListNode<Snapshot> pin)
    {
        Action? release;
        lock (_gate)
        {
            _pinned.Remove(pin);
            release = _pinned.Count == 0 ? _release : null;
        }

        release?.Invoke();
    }

    /// <summary>Refuses new views, and calls <paramref name="release"/> once the open ones have ended.</summary>
    public void Retire(Action release)
    {
        LinkedListNode<Snapshot> own;
        lock (_gate)
        {
            (own, _release) = (_pinned.AddLast(Latest), release);
        }

        Unpin(own);
    }
}
