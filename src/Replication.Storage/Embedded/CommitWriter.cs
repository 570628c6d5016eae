using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>
/// Writes the records of one commit, and accounts for those that it replaces. A large commit is staged over several LiteDB
/// transactions, whose records nothing refers to until the last one replaces the manifest's tree.
/// </summary>
/// <param name="records">Where it writes.</param>
/// <param name="cache">Loses the runs that are deleted.</param>
/// <param name="before">The manifest on the disk.</param>
/// <param name="reclaimableEnd">The garbage lists before this id name nothing that an open view can reach.</param>
/// <param name="options">The size of a stage.</param>
internal sealed class CommitWriter(RecordStore records, RunCache cache, Manifest before, long reclaimableEnd, StoreOptions options)
{
    private const int GarbageListIds = 128;

    private readonly List<long> _retired = [];
    private readonly List<Run> _logged = [];
    private RecordBatch _batch = new();
    private bool _clearsLog;
    private long _garbageStart = before.GarbageStart;

    /// <summary>The id that the next tree record gets.</summary>
    public long NextId { get; private set; } = before.NextId;

    public long Add(byte[] treeRecord)
    {
        if (_batch.Inserts.Count >= options.StageRecords)
        {
            Write(before with { NextId = NextId });
        }

        _batch.Inserts.Add((NextId, treeRecord));
        return NextId++;
    }

    /// <summary>Notes a tree record that the new tree does not use. It stays until no view needs it.</summary>
    public void Retire(long id) => _retired.Add(id);

    public void AppendToLog(Run rows) => _logged.Add(rows);

    public void ClearLog() => _clearsLog = true;

    /// <summary>Commits, and gives the manifest that is now on the disk.</summary>
    public Manifest Finish(long? rootId)
    {
        var manifest = before with
        {
            RootId = rootId,
            TreeRecords = before.TreeRecords + (NextId - before.NextId) - _retired.Count,
            UnfinishedId = NextId,
            NextId = NextId,
        };
        RetireRange(before.UnfinishedId, before.NextId);
        if (_clearsLog)
        {
            RetireRange(before.LogStart, before.LogEnd);
            manifest = manifest with { LogStart = before.LogEnd, LogTail = default };
        }

        foreach (var rows in _logged)
        {
            manifest = RowLog.Append(manifest, rows, _batch);
        }

        return Write(ListGarbage(manifest));
    }

    private void RetireRange(long start, long end)
    {
        for (var id = start; id < end; id++)
        {
            _retired.Add(id);
        }
    }

    private Manifest ListGarbage(Manifest manifest)
    {
        _retired.AddRange(before.Retired);
        var rest = CollectionsMarshal.AsSpan(_retired);
        var end = manifest.GarbageEnd;
        while (rest.Length > Manifest.RetiredCapacity)
        {
            var count = Math.Min(rest.Length, GarbageListIds);
            var list = new byte[count * sizeof(long)];
            IdList.Write(rest[..count], list);
            _batch.Inserts.Add((end++, list));
            rest = rest[count..];
        }

        return manifest with { GarbageEnd = end, Retired = rest.ToArray() };
    }

    private Manifest Write(Manifest manifest)
    {
        Reclaim();
        manifest = manifest with { GarbageStart = _garbageStart };
        records.Write(_batch, manifest.ToBytes());
        _batch = new RecordBatch();
        return manifest;
    }

    /// <summary>
    /// Deletes at least as many records as the transaction adds, if there are so many to delete. That keeps the file from growing
    /// while it holds garbage, and spreads the cost of a large deletion over the writes that reuse its space.
    /// </summary>
    private void Reclaim()
    {
        while (_garbageStart < reclaimableEnd && _batch.Deletes.Count <= _batch.Inserts.Count)
        {
            foreach (var id in IdList.Parse(records.Read(_garbageStart)))
            {
                _batch.Deletes.Add(id);
                cache.Remove(id);
            }

            _batch.Deletes.Add(_garbageStart++);
        }
    }
}
