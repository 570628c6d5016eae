namespace Replication.Storage;

/// <summary>
/// Verifies a store from its files, past every cache: each page's seal, the tree's order and shape, the row log, and that every
/// record is accounted for exactly once. No commit may run meanwhile.
/// </summary>
internal sealed class StoreChecker(RecordStore records, CancellationToken cancellationToken)
{
    private readonly List<string> _faults = [];
    private readonly HashSet<long> _claimed = [];

    public IReadOnlyList<string> Run()
    {
        Attempt(() => records.CheckPages(_faults, cancellationToken));
        Attempt(CheckRecords);
        return [.. _faults.Distinct()];
    }

    private void CheckRecords()
    {
        var manifest = Manifest.Parse(records.Read(RecordIds.Manifest));
        if (manifest.RootId is { } rootId)
        {
            Attempt(() => CheckRun(rootId, parent: null, level: null, limit: default));
        }

        if (_faults.Count == 0 && _claimed.Count != manifest.TreeRecords)
        {
            _faults.Add($"the tree has {_claimed.Count} records, and the manifest counts {manifest.TreeRecords}");
        }

        Attempt(() => CheckRowLog(manifest));
        ClaimRange(RecordIds.Manifest, RecordIds.Manifest + 1);
        ClaimRange(manifest.LogStart, manifest.LogEnd);
        ClaimRange(manifest.UnfinishedId, manifest.NextId);
        ClaimRange(manifest.GarbageStart, manifest.GarbageEnd);
        Array.ForEach(manifest.Retired, Claim);
        for (var id = manifest.GarbageStart; id < manifest.GarbageEnd; id++)
        {
            Array.ForEach(IdList.Parse(records.Read(id)), Claim);
        }

        // Below a run that could not be read, every record would seem to be lost.
        if (_faults.Count == 0)
        {
            CheckAccounts();
        }
    }

    private void CheckRun(long id, Entry? parent, int? level, ArraySegment<byte> limit)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Claim(id);
        var run = Storage.Run.Parse(records.Read(id), id);
        var name = RecordIds.Describe(id);
        Require(run.Level == (level ?? run.Level), $"{name} is at the wrong level");
        Require(parent is null || parent.Value.CompareTo(run.KeyAt(0)) == 0, $"{name} does not begin with the key that its directory gives");
        Require(limit.Count == 0 || run[run.Count - 1].CompareTo(limit) < 0, $"{name} overlaps the next run");
        for (var i = 0; i < run.Count; i++)
        {
            var entry = run[i];
            var fits = entry.Kind switch
            {
                EntryKind.Value => run.Level == 0,
                EntryKind.Large => run.Level == 0 && parent?.Kind != EntryKind.PlainLeaf,
                EntryKind.Child => run.Level > 0,
                EntryKind.PlainLeaf => run.Level == 1,
                _ => false,
            };
            if (!fits || (i > 0 && entry.CompareTo(run.KeyAt(i - 1)) <= 0))
            {
                throw StorageErrors.Corrupt($"entry {i} of {name} is {(fits ? "out of order" : "of the wrong kind")}");
            }

            if (entry.Kind != EntryKind.Value)
            {
                CheckBelow(entry, run.Level, i + 1 < run.Count ? run[i + 1].Key : limit);
            }
        }
    }

    private void CheckBelow(Entry entry, int level, ArraySegment<byte> limit) => Attempt(() =>
    {
        if (level > 0)
        {
            CheckRun(entry.ChildId, entry, level - 1, limit);
            return;
        }

        var value = LargeValue.Of(entry);
        ClaimRange(value.FirstId, value.FirstId + value.RecordCount);
        value.Read(records);
    });

    private void CheckRowLog(Manifest manifest)
    {
        var rows = RowLog.Load(manifest, records).MergedUnder([]);
        for (var i = 0; i < rows.Count; i++)
        {
            Require(rows[i].Kind is EntryKind.Value or EntryKind.Tombstone, "the row log holds an entry of the wrong kind");
            Require(i == 0 || rows[i].CompareTo(rows[i - 1].Key) > 0, "the row log holds a commit that is out of order");
        }
    }

    private void CheckAccounts()
    {
        for (var ids = records.ListIds(0); ids.Count > 0; ids = records.ListIds(ids[^1] + 1))
        {
            cancellationToken.ThrowIfCancellationRequested();
            _faults.AddRange(ids.Where(id => !_claimed.Remove(id)).Select(id => $"nothing refers to {RecordIds.Describe(id)}"));
        }

        _faults.AddRange(_claimed.Select(id => $"{RecordIds.Describe(id)} is missing"));
    }

    private void ClaimRange(long start, long end)
    {
        for (var id = start; id < end; id++)
        {
            Claim(id);
        }
    }

    private void Claim(long id)
    {
        if (!_claimed.Add(id))
        {
            throw StorageErrors.Corrupt($"{RecordIds.Describe(id)} is referred to twice");
        }
    }

    private static void Require(bool condition, string fault)
    {
        if (!condition)
        {
            throw StorageErrors.Corrupt(fault);
        }
    }

    /// <summary>Notes a fault and goes on, so that one damaged run does not hide the others.</summary>
    private void Attempt(Action check)
    {
        try
        {
            check();
        }
        catch (ReplicationException error) when (!error.Is(DatabaseError.NotOpen))
        {
            _faults.Add(StorageErrors.FaultOf(error));
        }
        catch (ArgumentException)
        {
            _faults.Add("a run has entries that lie outside it");
        }
        catch (IOException error)
        {
            _faults.Add(error.Message);
        }
    }
}
