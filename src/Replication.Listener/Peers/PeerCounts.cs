namespace Replication.Listener;

/// <summary>A listener's connections, and which of them are busy. Safe on any thread, and never blocks, since actors report here.</summary>
internal sealed class PeerCounts
{
    private const long OneActive = 1L << 32;

    /// <summary>Both counts in one word, so that a reader never sees more active connections than there are.</summary>
    private long _counts;

    public ConnectionStatus Status => Interlocked.Read(ref _counts) is var counts ? new((int)(counts % OneActive), (int)(counts / OneActive)) : default;

    /// <summary>Counts a connection, as busy until it says otherwise.</summary>
    public Entry Add()
    {
        Interlocked.Add(ref _counts, 1 + OneActive);
        return new Entry(this);
    }

    internal sealed class Entry(PeerCounts owner) : IDisposable
    {
        private const long Gone = 0;

        /// <summary>What it adds to the counts.</summary>
        private long _share = 1 + OneActive;

        public void SetBusy(bool isBusy)
        {
            var (before, after) = isBusy ? (1, 1 + OneActive) : (1 + OneActive, 1L);
            if (Interlocked.CompareExchange(ref _share, after, before) == before)
            {
                Interlocked.Add(ref owner._counts, after - before);
            }
        }

        public void Dispose() => Interlocked.Add(ref owner._counts, -Interlocked.Exchange(ref _share, Gone));
    }
}
