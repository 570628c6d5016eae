namespace Replication.Storage;

/// <summary>The ordered map in LiteDB. It orders the writes, and can move to a new data file under its readers and its writer.</summary>
internal sealed class EmbeddedStore : IStore
{
    /// <summary>Times that a rewrite catches up with the writer before it makes the writer wait for the rest.</summary>
    private const int CatchUpRounds = 3;

    private const long FillingCacheBytes = 4 * 1024 * 1024;

    // Held from the beginning of a write to its end.
    private readonly Lock _writeSlot = new();

    // Held while the files change. Checking, rewriting and closing take only this one, so an idle open write holds up none of them.
    private readonly Lock _commitGate = new();
    private readonly IStorageFile _log;
    private readonly StoreOptions _options;
    private readonly List<StoreGeneration> _retired = [];
    private volatile StoreGeneration _current;
    private volatile CommitBacklog? _backlog;
    private IRewrite? _unflushed;

    /// <summary>Opens files that <see cref="Create"/> filled. The store closes its data file; the log stays the caller's.</summary>
    public EmbeddedStore(IStorageFile data, IStorageFile log, StoreOptions options, IPageSeal? seal = null)
    {
        (_log, _options) = (log, options);
        _current = new StoreGeneration(data, log, seal ?? ChecksumSeal.Instance, options);
    }

    public long CachedBytes => _current.CachedBytes;

    /// <summary>The bytes that the rows take, without free space and garbage.</summary>
    public long UsedBytes => _current.UsedBytes;

    private StoreOptions FillingOptions => _options with { CacheBytes = Math.Min(_options.CacheBytes, FillingCacheBytes) };

    /// <summary>Makes an empty store of the files. It is durable if this returns, and worthless otherwise.</summary>
    public static void Create(IStorageFile data, IStorageFile log, IPageSeal? seal = null) =>
        RecordStore.Create(data, log, seal ?? ChecksumSeal.Instance, lineage: default, new Manifest().ToBytes());

    public IReadView Read()
    {
        while (true)
        {
            // A generation is retired only after its successor is in place.
            if (_current.TryRead() is { } view)
            {
                return view;
            }
        }
    }

    /// <summary>A view that also shows a commit which failed and yet reached the disk.</summary>
    public IReadView ReadSettled()
    {
        lock (_commitGate)
        {
            _current.ResolveOutcome();
            return Read();
        }
    }

    public IWriteTransaction BeginWrite()
    {
        if (_writeSlot.IsHeldByCurrentThread)
        {
            throw new InvalidOperationException("This thread already has a write open.");
        }

        _writeSlot.Enter();
        try
        {
            if (_current.IsOutcomeUnknown)
            {
                lock (_commitGate)
                {
                    _current.ResolveOutcome();
                }
            }

            return new WriteTransaction(this, Read());
        }
        catch
        {
            _writeSlot.Exit();
            throw;
        }
    }

    public IReadOnlyList<string> Check(CancellationToken cancellationToken)
    {
        lock (_commitGate)
        {
            return _current.Check(cancellationToken);
        }
    }

    /// <summary>Makes a store of the files that holds a view's rows and nothing else. It is durable if this returns.</summary>
    public void Export(IReadView view, IStorageFile data, IStorageFile log, IPageSeal seal, CancellationToken cancellationToken)
    {
        using var copy = StoreGeneration.Create(data, log, seal, lineage: default, FillingOptions);
        copy.Fill(view, cancellationToken);
        copy.Settle();
    }

    /// <summary>
    /// Moves the store to a new data file that holds only the live rows. Commits go on until the last step, and are repeated in
    /// the new file. Open views keep reading the old one. One rewrite may run at a time.
    /// </summary>
    public void Rewrite(IRewrite target, CancellationToken cancellationToken)
    {
        using var next = StoreGeneration.Create(target.Data, target.Scratch, target.Seal, target.Lineage, FillingOptions);
        using var backlog = new CommitBacklog(_options.BacklogBytes);
        try
        {
            using (var view = Follow(backlog))
            {
                next.Fill(view, cancellationToken);
            }

            target.Prepare();
            for (var round = 0; round < CatchUpRounds; round++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                next.Commit(backlog.Take());
            }

            lock (_commitGate)
            {
                next.Commit(backlog.Take());
                next.Settle();
                cancellationToken.ThrowIfCancellationRequested();
                SwitchTo(target);
            }
        }
        finally
        {
            _backlog = null;
        }
    }

    public void Dispose()
    {
        lock (_commitGate)
        {
            _current.Close();
            _current.Data.Dispose();
            foreach (var generation in _retired)
            {
                generation.Dispose();
                generation.Data.Dispose();
            }
        }
    }

    public void EndWrite() => _writeSlot.Exit();

    public void Commit(ChangeSet changes)
    {
        _backlog?.WaitForRoom();
        lock (_commitGate)
        {
            FlushReplacement();
            try
            {
                _current.Commit(changes);
                _backlog?.Add(changes);
            }
            catch (Exception error)
            {
                _backlog?.Spoil(error);
                throw;
            }
        }
    }

    /// <summary>A view, with every commit after it going to the backlog.</summary>
    private IReadView Follow(CommitBacklog backlog)
    {
        lock (_commitGate)
        {
            _backlog = backlog;
            return ReadSettled();
        }
    }

    /// <summary>Both data files are whole without the log at this point, so a crash may keep either.</summary>
    private void SwitchTo(IRewrite target)
    {
        var old = _current;
        old.Settle();
        var next = new StoreGeneration(target.Data, _log, target.Seal, _options);
        try
        {
            target.Replace();
        }
        catch
        {
            next.Dispose();
            throw;
        }

        (_current, _unflushed) = (next, target);
        old.Retire();
        _retired.Add(old);
        _retired.RemoveAll(generation => generation.IsClosed);
        FlushReplacement();
    }

    /// <summary>A commit to the new file would be lost if a power cut could still bring the old one back.</summary>
    private void FlushReplacement()
    {
        try
        {
            _unflushed?.Flush();
            _unflushed = null;
        }
        catch (Exception error) when (StorageErrors.IsFileFailure(error))
        {
            throw ReplicationException.From(error);
        }
    }
}
