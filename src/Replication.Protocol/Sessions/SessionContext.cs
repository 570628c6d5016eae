namespace Replication.Protocol;

/// <summary>What the parts of one session share.</summary>
internal sealed class SessionContext(IReplica replica, bool compress) : IDisposable
{
    private readonly HashSet<IBlobLease> _leases = [];
    private IDatabaseView? _view;

    public IReplica Replica => replica;

    public BlipConnection Blip { get; } = new(compress);

    public Dialect Dialect { get; set; } = Dialect.Trees;

    /// <summary>Whether the peer has refused a version for being in its future.</summary>
    public bool IsPeerBehind { get; set; }

    public CommitQueue Commits { get; } = new();

    public AppCalls AppCalls { get; } = new(replica);

    public DeltaExchange Deltas => field ??= new DeltaExchange(this);

    public LegacyIds LegacyIds => field ??= new LegacyIds(this);

    public AwaitedDocuments Awaited => field ??= new AwaitedDocuments(this);

    /// <summary>How many turns have ended. Each has a view of its own.</summary>
    public long Turn { get; private set; }

    public Windows Windows => field ??= new Windows(Blip);

    /// <summary>The database as it stood when this turn first looked, which is after every commit whose result has come back.</summary>
    public IDatabaseView View => _view ??= replica.Read();

    /// <summary>On the active side, the time that the session was last advanced at.</summary>
    public TimeSpan Now { get; set; }

    /// <summary>On the active side, the session's source of chance.</summary>
    public Random Random { get; set; } = Random.Shared;

    /// <summary>On the active side, what may be read here, as of the last advance.</summary>
    public UserAccess Access { get; set; } = UserAccess.Everything;

    /// <summary>Bytes of the bodies that were read for sending, and that wait on the peer's answer.</summary>
    public long HeldBytes { get; set; }

    public bool HasRoomToSend => HeldBytes + Blip.Outbox.QueuedBytes < Windows.Bytes;

    /// <summary>Keeps one revision's blobs from a compaction until <see cref="Release"/>, or the end of the session.</summary>
    public IBlobLease LeaseBlobs()
    {
        var lease = replica.Blobs.Lease();
        _leases.Add(lease);
        return lease;
    }

    /// <summary>Ends a lease once the revision that has just been queued is committed or refused.</summary>
    public void Release(IBlobLease lease) => Commits.AfterWaiting(() =>
    {
        _leases.Remove(lease);
        lease.Dispose();
    });

    public void EndTurn()
    {
        AppCalls.Flush();
        _view?.Dispose();
        _view = null;
        Turn++;
    }

    public void Dispose()
    {
        AppCalls.Dispose();
        EndTurn();
        Blip.Dispose();
        _leases.ToList().ForEach(lease => lease.Dispose());
    }
}
