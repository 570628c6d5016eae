namespace Replication.Storage;

/// <summary>Runs by id, within a bound on their memory. Eviction takes the oldest, but passes once over a run that was used again.</summary>
internal sealed class RunCache(long capacityBytes)
{
    /// <summary>The objects that hold a run's bytes in the cache.</summary>
    private const int SlotBytes = 192;

    private readonly Lock _gate = new();
    private readonly Dictionary<long, Slot> _slots = [];
    private readonly LinkedList<Slot> _byAge = [];

    public long Bytes { get; private set; }

    /// <summary>Whether a scan that has brought in so much may go on adding. It may fill free room, but not push everything else out.</summary>
    public bool Welcomes(long broughtBytes) => broughtBytes < capacityBytes / 2 || Bytes < capacityBytes - (capacityBytes / 64);

    public Run? Find(long id)
    {
        lock (_gate)
        {
            if (!_slots.TryGetValue(id, out var slot))
            {
                return null;
            }

            slot.Used = true;
            return slot.Run;
        }
    }

    public void Add(long id, Run run)
    {
        lock (_gate)
        {
            var slot = new Slot(id, run);
            if (!_slots.TryAdd(id, slot))
            {
                return;
            }

            _byAge.AddLast(slot.Node);
            Bytes += run.Bytes.Length + SlotBytes;
            while (Bytes > capacityBytes && _byAge.First?.Value is { } oldest)
            {
                if (oldest.Used)
                {
                    oldest.Used = false;
                    _byAge.RemoveFirst();
                    _byAge.AddLast(oldest.Node);
                }
                else
                {
                    Remove(oldest.Id);
                }
            }
        }
    }

    /// <summary>Says whether the run was there.</summary>
    public bool Remove(long id)
    {
        lock (_gate)
        {
            if (!_slots.Remove(id, out var slot))
            {
                return false;
            }

            _byAge.Remove(slot.Node);
            Bytes -= slot.Run.Bytes.Length + SlotBytes;
            return true;
        }
    }

    public void Clear()
    {
        lock (_gate)
        {
            _slots.Clear();
            _byAge.Clear();
            Bytes = 0;
        }
    }

    private sealed class Slot
    {
        public Slot(long id, Run run) => (Id, Run, Node) = (id, run, new LinkedListNode<Slot>(this));

        public long Id { get; }

        public Run Run { get; }

        public LinkedListNode<Slot> Node { get; }

        public bool Used { get; set; }
    }
}
