using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>
/// The map in one data file: a copy-on-write tree of runs, under rows that wait to be merged into it. Any thread may read; the
/// other methods belong to one thread at a time.
/// </summary>
internal sealed class StoreGeneration : IDisposable
{
    private readonly IStorageFile _data;
    private readonly StoreOptions _options;
    private readonly RecordStore _records;
    private readonly RunReader _reader;
    private readonly SnapshotRegistry _snapshots;
    private long _usedBytes;
    private bool _hasCommitted;

    /// <summary>Opens a pair of files, which it never closes unless it is retired.</summary>
    public StoreGeneration(IStorageFile data, IStorageFile log, IPageSeal seal, StoreOptions options)
    {
        (_data, _options) = (data, options);
        _records = new RecordStore(data, log, seal, options);
        _reader = new RunReader(_records, new RunCache(options.CacheBytes));
        _snapshots = new SnapshotRegistry(Load());
        Publish(_snapshots.Latest);
    }

    public IStorageFile Data => _data;

    public long CachedBytes => _reader.Cache.Bytes;

    public bool IsClosed => _snapshots.IsClosed;

    public bool IsOutcomeUnknown { get; private set; }

    /// <summary>The pages of the tree and the row log: the file without its free space and its garbage.</summary>
    public long UsedBytes => Volatile.Read(ref _usedBytes);

    /// <summary>Makes an empty map of the files, and opens it.</summary>
    public static StoreGeneration Create(IStorageFile data, IStorageFile log, IPageSeal seal, Lineage lineage, StoreOptions options)
    {
        RecordStore.Create(data, log, seal, lineage, new Manifest().ToBytes());
        return new StoreGeneration(data, log, seal, options);
    }

    /// <summary>Null once it is retired.</summary>
    public IReadView? TryRead() => _snapshots.TryPin() is { } pin ? new ReadView(_snapshots, pin, _reader) : null;

    public IReadOnlyList<string> Check(CancellationToken cancellationToken) =>
        IsClosed ? throw StorageErrors.Closed() : new StoreChecker(_records, cancellationToken).Run();

    public void Commit(ChangeSet changes)
    {
        var before = _snapshots.Latest;
        if (changes.Rows.Length > 0 || changes.Deletions.Length > 0)
        {
            IsOutcomeUnknown = true;
            Publish(Write(before, changes));
            (IsOutcomeUnknown, _hasCommitted) = (false, true);
        }
    }

    /// <summary>After a failed commit, the disk says whether it happened. Open views stay valid either way.</summary>
    public void ResolveOutcome()
    {
        if (IsOutcomeUnknown && !IsClosed)
        {
            // The failed commit may have cached runs under ids that the next one will use again.
            _reader.Cache.Clear();
            Publish(Load());
            IsOutcomeUnknown = false;
        }
    }

    /// <summary>Fills an empty map with all of a view's rows, in full runs.</summary>
    public void Fill(IReadView source, CancellationToken cancellationToken)
    {
        var writer = NewWriter(_snapshots.Latest);
        var builder = new TreeBuilder(writer, _reader.Cache);
        foreach (var row in source.Scan(KeyRange.All.Start, KeyRange.All.End))
        {
            cancellationToken.ThrowIfCancellationRequested();
            builder.AddRow(new Entry(SegmentOf(row.Key), SegmentOf(row.Value), EntryKind.Value));
        }

        var manifest = writer.Finish(builder.Finish());
        Publish(new Snapshot(manifest, RootOf(manifest), PendingRows.None));

        static ArraySegment<byte> SegmentOf(ReadOnlyMemory<byte> bytes) => MemoryMarshal.TryGetArray(bytes, out var segment) ? segment : bytes.ToArray();
    }

    /// <summary>Leaves everything durably in the data file, and the log empty.</summary>
    public void Settle() => _records.Settle();

    /// <summary>Lets the open views finish, and then closes the data file. It must be settled, since the log passes to its successor.</summary>
    public void Retire()
    {
        _reader.Cache.Clear();
        _snapshots.Retire(() =>
        {
            Dispose();
            _data.Dispose();
        });
    }

    /// <summary>Ends it tidily, so that the next opening has little to do.</summary>
    public void Close()
    {
        if (_hasCommitted && !IsOutcomeUnknown && !IsClosed)
        {
            ShortenRowLog(_snapshots.Latest);
        }

        _snapshots.Close();
        _records.TrySettle();
        Dispose();
    }

    /// <summary>Ends it without touching the files.</summary>
    public void Dispose()
    {
        _snapshots.Close();
        _records.Dispose();
        _reader.Cache.Clear();
    }

    private void Publish(Snapshot snapshot)
    {
        _snapshots.Publish(snapshot);
        Volatile.Write(ref _usedBytes, (snapshot.Manifest.TreeRecords * FrameFile.FrameBytes) + snapshot.Manifest.LogBytes);
    }

    private CommitWriter NewWriter(Snapshot before) => new(_records, _reader.Cache, before.Manifest, _snapshots.ReclaimableEnd, _options);

    private Snapshot Write(Snapshot before, ChangeSet changes)
    {
        var writer = NewWriter(before);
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

    /// <summary>Every opening loads the whole row log, so a long one is merged into the tree, and one of many batches is stored as its few tiers.</summary>
    private void ShortenRowLog(Snapshot latest)
    {
        var isLong = latest.Manifest.LogBytes > _options.PendingBytesAtOpening;
        if (!isLong && latest.Pending.Merges <= StoreOptions.MergesAtOpening)
        {
            return;
        }

        try
        {
            var writer = NewWriter(latest);
            writer.ClearLog();
            var rootId = latest.Manifest.RootId;
            if (isLong)
            {
                rootId = new TreeEditor(_reader, writer, []).Apply(rootId, CollectionsMarshal.AsSpan(latest.Pending.MergedUnder([])));
            }
            else
            {
                Array.ForEach(latest.Pending.Tiers.ToArray(), writer.AppendToLog);
            }

            writer.Finish(rootId);
        }
        catch (ReplicationException)
        {
            // The map holds the same rows whether or not this reached the disk.
        }
    }

    private Snapshot Load()
    {
        var manifest = Manifest.Parse(_records.Read(RecordIds.Manifest));
        return new Snapshot(manifest, RootOf(manifest), RowLog.Load(manifest, _records));
    }

    private Run? RootOf(Manifest manifest) => manifest.RootId is { } id ? _reader.Read(id, ReadMode.Cached) : null;
}
