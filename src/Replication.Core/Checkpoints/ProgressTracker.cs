namespace Replication.Core;

/// <summary>Finds how far a feed is settled, when the rows of its batches are settled in any order.</summary>
internal sealed class ProgressTracker<T>(T start)
{
    private readonly Queue<Batch> _open = new();
    private T _settled = start;

    /// <summary>The end of the last batch that has nothing unsettled in it or before it.</summary>
    public T Settled
    {
        get
        {
            while (_open.TryPeek(out var first) && first.Unsettled == 0)
            {
                _settled = _open.Dequeue().End;
            }

            return _settled;
        }
    }

    /// <summary>Adds the feed's next batch.</summary>
    /// <param name="end">The position of its last row.</param>
    /// <param name="unsettled">How many of its rows are yet to be settled.</param>
    public Batch Add(T end, int unsettled)
    {
        var batch = new Batch(end, unsettled);
        _open.Enqueue(batch);
        return batch;
    }

    internal sealed class Batch(T end, int unsettled)
    {
        public T End { get; } = end;

        public int Unsettled { get; private set; } = unsettled;

        public void SettleOne() => Unsettled--;
    }
}
