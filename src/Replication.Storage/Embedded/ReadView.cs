using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>Reads one snapshot, and keeps its runs from being deleted meanwhile.</summary>
internal sealed class ReadView(SnapshotRegistry snapshots, LinkedListNode<Snapshot> pinned, RunReader reader) : IReadView
{
    private LinkedListNode<Snapshot>? _pin = pinned;

    // Bulk lookups of neighbouring keys would otherwise read their leaf once each.
    private (long Id, Run? Run) _lastLeaf;

    private Snapshot Snapshot =>
        snapshots.IsClosed ? throw StorageErrors.Closed() : _pin?.Value ?? throw new ObjectDisposedException(nameof(IReadView));

    public bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode = ReadMode.Cached)
    {
        if (!TryGetFromMemory(Snapshot, key, out var found, out var leafId))
        {
            var leaf = mode == ReadMode.Bulk && _lastLeaf.Id == leafId ? _lastLeaf.Run! : reader.Read(leafId, mode);
            _lastLeaf = (leafId, leaf);
            found = ValueIn(leaf, key);
        }

        value = found.GetValueOrDefault();
        return found.HasValue;
    }

    public ReadOnlyMemory<byte>?[] GetMany(IReadOnlyList<byte[]> keys, ReadMode mode = ReadMode.Cached)
    {
        var snapshot = Snapshot;
        var values = new ReadOnlyMemory<byte>?[keys.Count];
        List<long> leafIds = [];
        List<int> waiting = [];
        for (var i = 0; i < values.Length; i++)
        {
            if (!TryGetFromMemory(snapshot, keys[i], out values[i], out var leafId))
            {
                leafIds.Add(leafId);
                waiting.Add(i);
            }
        }

        if (waiting.Count > 0)
        {
            GetFromDisk(CollectionsMarshal.AsSpan(leafIds), CollectionsMarshal.AsSpan(waiting), keys, values, mode);
        }

        return values;
    }

    public IEnumerable<Row> Scan(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => Walk(new KeyRange(start, end), mode, backwards: false);

    public IEnumerable<Row> ScanBackwards(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk) => Walk(new KeyRange(start, end), mode, backwards: true);

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _pin, null) is { } pin)
        {
            snapshots.Unpin(pin);
        }
    }

    private IEnumerable<Row> Walk(KeyRange range, ReadMode mode, bool backwards)
    {
        var pending = Snapshot.Pending.Scan(range, backwards);
        var tree = new TreeCursor(reader, Snapshot.Root, range, mode, backwards);
        bool morePending = pending.MoveNext(), moreTree = tree.MoveNext();
        while (morePending || moreTree)
        {
            var comparison = !morePending ? 1 : !moreTree ? -1 : (backwards ? -1 : 1) * pending.Current.CompareTo(tree.Current.Key);
            var row = comparison <= 0 ? pending.Current : tree.Current;
            if (row.Kind != EntryKind.Tombstone)
            {
                yield return new Row(row.Key, reader.ValueOf(row));

                // Without the pin, the runs ahead may be gone, and that would look like damage.
                ObjectDisposedException.ThrowIf(_pin is null, this);
            }

            morePending = comparison <= 0 ? pending.MoveNext() : morePending;
            moreTree = comparison >= 0 ? tree.MoveNext() : moreTree;
        }
    }

    /// <summary>Answers unless that takes a leaf that is not in the cache, and then names the leaf.</summary>
    private bool TryGetFromMemory(Snapshot snapshot, ReadOnlySpan<byte> key, out ReadOnlyMemory<byte>? value, out long leafId)
    {
        (value, leafId) = (null, 0);
        if (snapshot.Pending.TryFind(key, out var entry))
        {
            if (entry.Kind != EntryKind.Tombstone)
            {
                value = entry.Value;
            }

            return true;
        }

        var run = snapshot.Root;
        if (run is null)
        {
            return true;
        }

        while (run?.Level > 0)
        {
            leafId = run[run.ChildFor(key)].ChildId;
            run = run.Level > 1 ? reader.Read(leafId, ReadMode.Cached) : reader.Cache.Find(leafId);
        }

        if (run is not null)
        {
            value = ValueIn(run, key);
        }

        return run is not null;
    }

    /// <summary>Reads each leaf once, in the order of their ids, so that neighbours share a query.</summary>
    private void GetFromDisk(Span<long> leafIds, Span<int> waiting, IReadOnlyList<byte[]> keys, ReadOnlyMemory<byte>?[] values, ReadMode mode)
    {
        leafIds.Sort(waiting);
        var ids = new long[StoreOptions.RecordsPerRead];
        var leaves = new Run[ids.Length];
        for (var next = 0; next < leafIds.Length;)
        {
            int count = 0, end = next;
            for (; end < leafIds.Length && count < ids.Length; count++)
            {
                ids[count] = leafIds[end];
                while (end < leafIds.Length && leafIds[end] == ids[count])
                {
                    end++;
                }
            }

            reader.Read(ids.AsSpan(0, count), leaves, mode);
            for (var leaf = 0; next < end; next++)
            {
                leaf += leafIds[next] == ids[leaf] ? 0 : 1;
                values[waiting[next]] = ValueIn(leaves[leaf], keys[waiting[next]]);
            }
        }
    }

    private ReadOnlyMemory<byte>? ValueIn(Run leaf, ReadOnlySpan<byte> key)
    {
        leaf.PrefetchKeys();
        if (leaf.Find(key) is not (>= 0 and var index))
        {
            return null;
        }

        var row = leaf[index];
        Prefetch.Range(leaf.Bytes, row.Value.Offset, row.Value.Offset + row.Value.Count);
        return reader.ValueOf(row);
    }
}
