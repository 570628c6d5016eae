namespace Replication.Core;

/// <summary>Finds how far a feed is settled, when its batches are settled in any order.</summary>
internal sealed class ProgressTracker<T>(T start)
{
    private readonly PriorityQueue<Batch, long> _open = new();

    /// <summary>The end of the last batch that has nothing unsettled in it or before it.</summary>
    public T Settled { get; private set; } = start;

    public bool IsEmpty => _open.Count == 0;

    /// <param name="order">The batch's place in the feed.</param>
    /// <param name="end">The position of its last row.</param>
    public Batch Add(long order, T end)
    {
        var batch = new Batch(end);
        _open.Enqueue(batch, order);
        return batch;
    }

    /// <param name="before">The first place in the feed at which a batch may still be added.</param>
    public void Advance(long before = long.MaxValue)
    {
        while (_open.TryPeek(out var first, out var order) && first.Unsettled == 0 && order < before)
        {
            Settled = _open.Dequeue().End;
        }
    }

    internal sealed class Batch(T end)
    {
        public T End { get; } = end;

        public int Unsettled { get; set; }
    }
}
