using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>The ordered map in LiteDB: a copy-on-write tree of runs, under rows that wait to be merged into it.</summary>
internal sealed class EmbeddedStore : IStore
{
    private static readonly ChecksumSeal Seal = new();

    // Held from the beginning of a write to its end.
    private readonly Lock _writeSlot = new();

    // Held while the files change. Checking and closing take only this one, so an idle open write holds up neither.
    private readonly Lock _commitGate = new();
    private readonly StoreOptions _options;
    private readonly RecordStore _records;
    private readonly RunReader _reader;
    private readonly SnapshotRegistry _snapshots;
    private bool _outcomeUnknown;
    private bool _hasCommitted;

    /// <summary>Opens files that <see cref="Create"/> filled. They stay the caller's, to dispose after the store.</summary>
    public EmbeddedStore(IStorageFile data, IStorageFile log, StoreOptions options)
    {
        _options = options;
        _records = new RecordStore(data, log, Seal, options);
        _reader = new RunReader(_records, new RunCache(options.CacheBytes));
        _snapshots = new SnapshotRegistry(Load());
    }

    public long CachedBytes => _reader.Cache.Bytes;

    /// <summary>Makes an empty store of the files. It is durable if this returns, and worthless otherwise.</summary>
    public static void Create(IStorageFile data, IStorageFile log) => RecordStore.Create(data, log, Seal, new Manifest().ToBytes());

    public IReadView Read() => new ReadView(_snapshots, _reader);

    public IWriteTransaction BeginWrite()
    {
        if (_writeSlot.IsHeldByCurrentThread)
        {
            throw new InvalidOperationException("This thread already has a write open.");
        }

        _writeSlot.Enter();
        try
        {
            ResolveOutcome();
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
            return _snapshots.IsClosed ? throw StorageErrors.Closed() : new StoreChecker(_records, cancellationToken).Run();
        }
    }

    public void Dispose()
    {
        lock (_commitGate)
        {
            if (_hasCommitted && !_outcomeUnknown && !_snapshots.IsClosed)
            {
                CompactRowLog(_snapshots.Latest);
            }

            _snapshots.Close();
            _records.Dispose();
            _reader.Cache.Clear();
        }
    }

    public void EndWrite() => _writeSlot.Exit();

    public void Commit(ChangeSet changes)
    {
        lock (_commitGate)
        {
            var before = _snapshots.Latest;
            if (changes.Rows.Length > 0 || changes.Deletions.Length > 0)
            {
                _outcomeUnknown = true;
                _snapshots.Publish(Write(before, changes));
                (_outcomeUnknown, _hasCommitted) = (false, true);
            }
        }
    }

    private Snapshot Write(Snapshot before, ChangeSet changes)
    {
        var writer = new CommitWriter(_records, _reader.Cache, before.Manifest, _snapshots.ReclaimableEnd, _options);
        var router = new RowRouter(_reader, before, changes, _options);
        var pending = before.Pending;
        var treeRows = router.Direct;
        if (before.Manifest.LogBytes + Entry.TotalBytes(router.Logged) > _options.PendingBytesFor(before.Manifest.TreeRecords))
        {
            treeRows = CollectionsMarshal.AsSpan(pending.MergedUnder(CollectionsMarshal.AsSpan(Entry.Merge(router.Logged, router.Direct))));
            pending = PendingRows.None;
            writer.ClearLog();
        }
        else if (!router.Logged.IsEmpty)
        {
            var batch = Run.Build(0, router.Logged);
            pending = pending.With(batch);
            writer.AppendToLog(batch);
        }

        var rootId = new TreeEditor(_reader, writer, changes.Deletions).Apply(before.Manifest.RootId, treeRows);
        var manifest = writer.Finish(rootId);
        return new Snapshot(manifest, rootId == before.Manifest.RootId ? before.Root : RootOf(manifest), pending);
    }

    /// <summary>Replaces the log's many batches with the few tiers that they were merged into, so that later openings only read.</summary>
    private void CompactRowLog(Snapshot latest)
    {
        if (latest.Pending.Merges <= StoreOptions.MergesAtOpening)
        {
            return;
        }

        var writer = new CommitWriter(_records, _reader.Cache, latest.Manifest, _snapshots.ReclaimableEnd, _options);
        writer.ClearLog();
        foreach (var tier in latest.Pending.Tiers)
        {
            writer.AppendToLog(tier);
        }

        try
        {
            writer.Finish(latest.Manifest.RootId);
        }
        catch (ReplicationException)
        {
            // Either log holds the same rows.
        }
    }

    /// <summary>After a failed commit, the disk says whether it happened. Open views stay valid either way.</summary>
    private void ResolveOutcome()
    {
        if (_outcomeUnknown)
        {
            lock (_commitGate)
            {
                // The failed commit may have cached runs under ids that the next one will use again.
                _reader.Cache.Clear();
                _snapshots.Publish(Load());
                _outcomeUnknown = false;
            }
        }
    }

    private Snapshot Load()
    {
        var manifest = Manifest.Parse(_records.Read(RecordIds.Manifest));
        return new Snapshot(manifest, RootOf(manifest), RowLog.Load(manifest, _records));
    }

    private Run? RootOf(Manifest manifest) => manifest.RootId is { } id ? _reader.Read(id, ReadMode.Cached) : null;
}
