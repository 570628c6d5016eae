namespace Replication.Writing;

/// <summary>Tells the writer whether revisions may be on their way to peers. Safe on any thread.</summary>
internal sealed class Exposure
{
    private int _active;
    private int _passive;
    private long _served;

    /// <summary>Whether a replicator of this database is connected.</summary>
    public bool IsSending => Volatile.Read(ref _active) > 0;

    /// <summary>Whether a peer is connected to this database.</summary>
    public bool IsServing => Volatile.Read(ref _passive) > 0;

    /// <summary>How many peers have connected since the opening.</summary>
    public long Served => Interlocked.Read(ref _served);

    /// <summary>For the writer alone: <see cref="Served"/> as it was at the last commit that took note of it.</summary>
    public long Noted { get; set; }

    /// <summary>For a database that other processes share, whose connections are not known here.</summary>
    public static Exposure Always() => new() { _active = 1, _passive = 1, _served = 1 };

    /// <summary>Counts a connection until the result is called, which may be done more than once.</summary>
    public Action Begin(bool isPassive)
    {
        Interlocked.Increment(ref isPassive ? ref _passive : ref _active);
        Interlocked.Add(ref _served, isPassive ? 1 : 0);
        var hasEnded = 0;
        return () => Interlocked.Add(ref isPassive ? ref _passive : ref _active, Interlocked.Exchange(ref hasEnded, 1) - 1);
    }
}
