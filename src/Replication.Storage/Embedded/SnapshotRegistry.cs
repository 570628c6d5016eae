namespace Replication.Storage;

/// <summary>The latest snapshot, and how far back the open views reach.</summary>
internal sealed class SnapshotRegistry(Snapshot first)
{
    private readonly Lock _gate = new();

    // Snapshots are pinned in the order of their commits, so the first is the oldest.
    private readonly LinkedList<Snapshot> _pinned = [];
    private volatile Snapshot? _latest = first;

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

    public LinkedListNode<Snapshot> Pin()
    {
        lock (_gate)
        {
            return _pinned.AddLast(Latest);
        }
    }

    public void Unpin(LinkedListNode<Snapshot> pin)
    {
        lock (_gate)
        {
            _pinned.Remove(pin);
        }
    }
}
