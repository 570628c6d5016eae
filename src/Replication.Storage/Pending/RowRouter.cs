using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>
/// Divides a commit's rows between the tree and the row log. Rewriting a leaf costs the same for one row as for a hundred, so
/// rows go to the tree at once only where many bytes are bound for one leaf.
/// </summary>
internal sealed class RowRouter
{
    private readonly RunReader _reader;
    private readonly PendingRows _pending;
    private readonly int _denseBytes;
    private readonly List<Entry> _direct = [];
    private List<Entry> _logged = [];

    public RowRouter(RunReader reader, Snapshot snapshot, ChangeSet changes, StoreOptions options)
    {
        (_reader, _pending, _denseBytes) = (reader, snapshot.Pending, options.DenseBytes);
        if (Entry.TotalBytes(changes.Rows) <= options.SmallCommitBytes)
        {
            _logged.AddRange(changes.Rows);
        }
        else
        {
            Route(snapshot.Root, changes.Rows);
        }

        if (changes.Deletions.Length > 0)
        {
            _logged = Entry.Merge(Logged, CollectionsMarshal.AsSpan(TombstonesFor(changes.Deletions)));
        }
    }

    /// <summary>Sorted rows for the tree. None of them has a pending entry, which would hide it.</summary>
    public ReadOnlySpan<Entry> Direct => CollectionsMarshal.AsSpan(_direct);

    /// <summary>Sorted rows for the log, with a tombstone for each pending row in a deleted range.</summary>
    public ReadOnlySpan<Entry> Logged => CollectionsMarshal.AsSpan(_logged);

    private void Route(Run? run, ReadOnlySpan<Entry> rows)
    {
        if (run is null || run.Level == 0)
        {
            RouteLeaf(rows);
            return;
        }

        while (!rows.IsEmpty)
        {
            var child = run.ChildFor(rows[0].Key);
            var group = child + 1 < run.Count ? rows[..Entry.CountBelow(rows, run.KeyAt(child + 1))] : rows;
            rows = rows[group.Length..];
            if (Entry.TotalBytes(group) < _denseBytes)
            {
                _logged.AddRange(group);
            }
            else
            {
                Route(run.Level == 1 ? null : _reader.Read(run[child].ChildId, ReadMode.Bulk), group);
            }
        }
    }

    private void RouteLeaf(ReadOnlySpan<Entry> rows)
    {
        if (!_pending.HasAnyWithin(rows[0].Key, rows[^1].Key))
        {
            _direct.AddRange(rows);
        }
        else if (rows.Length == 1)
        {
            _logged.Add(rows[0]);
        }
        else
        {
            RouteLeaf(rows[..(rows.Length / 2)]);
            RouteLeaf(rows[(rows.Length / 2)..]);
        }
    }

    private List<Entry> TombstonesFor(KeyRange[] deletions)
    {
        var tombstones = new List<Entry>();
        foreach (var range in deletions)
        {
            for (var cursor = _pending.Scan(range); cursor.MoveNext();)
            {
                if (cursor.Current.Kind != EntryKind.Tombstone)
                {
                    tombstones.Add(Entry.Tombstone(cursor.Current.Key));
                }
            }
        }

        return tombstones;
    }
}
