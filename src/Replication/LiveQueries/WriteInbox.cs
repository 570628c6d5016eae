using Replication.Writing;

namespace Replication.LiveQueries;

/// <summary>What one commit wrote to one collection. All live queries share it.</summary>
internal sealed record CollectionWrite(int Collection, DocumentEvent[] Documents)
{
    /// <summary>What a document's records take in memory beyond their bodies.</summary>
    private const int RecordOverhead = 1024;

    public long Bytes { get; } = Documents.Sum(document => (long)RecordOverhead + (document.Before?.Tree.Body.Json.Length ?? 0) + (document.After?.Tree.Body.Json.Length ?? 0));
}

/// <summary>The writes that one live query has yet to look at. It is safe on any thread, and takes the writer a constant time for each commit.</summary>
/// <param name="mindsTombstones">Whether the query can see deleted documents.</param>
internal sealed class WriteInbox(bool mindsTombstones)
{
    /// <summary>With more than this waiting, it keeps only the fact that the query must run.</summary>
    private const long MostBytes = 4 * 1024 * 1024;

    private readonly Lock _gate = new();
    private TaskCompletionSource _signal = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private List<CollectionWrite>? _writes = [];
    private long _bytes;
    private int[]? _collections;
    private bool _mindsExpiry = true;

    /// <summary>Ends once there is something to take.</summary>
    public Task Filled
    {
        get
        {
            lock (_gate)
            {
                return _signal.Task;
            }
        }
    }

    /// <param name="collections">The numbers of those whose writes are wanted, or null for all.</param>
    /// <param name="mindsExpiry">Whether setting an expiry can change the result. The purge that follows one is a write in any case.</param>
    public void Follow(int[]? collections, bool mindsExpiry)
    {
        lock (_gate)
        {
            (_collections, _mindsExpiry) = (collections, mindsExpiry);
        }
    }

    public void Post(CommitEffects effects, CollectionWrite[] writes)
    {
        lock (_gate)
        {
            foreach (var write in writes)
            {
                if (_collections?.Contains(write.Collection) != false)
                {
                    _writes?.Add(write);
                    _bytes += write.Bytes;
                    _signal.TrySetResult();
                }
            }

            if (_bytes > MostBytes || effects.ChangesCatalog || (effects.ChangesExpiry && _mindsExpiry) || (effects.DiscardsTombstones && mindsTombstones))
            {
                DemandRun();
            }
        }
    }

    /// <summary>Another process's commit comes without its records, so any write to a collection that is followed makes the query run.</summary>
    public void Post(CommitNews? news)
    {
        lock (_gate)
        {
            if (news is null || news.Effects.Documents.Exists(document => _collections?.Contains(document.Collection) != false))
            {
                DemandRun();
            }
            else
            {
                Post(news.Effects, []);
            }
        }
    }

    public void DemandRun()
    {
        lock (_gate)
        {
            _writes = null;
            _signal.TrySetResult();
        }
    }

    /// <summary>Gives null if the query must run in any case.</summary>
    public List<CollectionWrite>? Take()
    {
        lock (_gate)
        {
            var writes = _writes;
            (_writes, _bytes) = ([], 0);
            _signal = _signal.Task.IsCompleted ? new(TaskCreationOptions.RunContinuationsAsynchronously) : _signal;
            return writes;
        }
    }
}
