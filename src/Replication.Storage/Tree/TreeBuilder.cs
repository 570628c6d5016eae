using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>
/// Builds a tree from left to right, out of rows and of whole subtrees that are kept as they are. Rows that arrive together are
/// packed together, whichever leaves they came from, so a large merge leaves its runs full.
/// </summary>
internal sealed class TreeBuilder(CommitWriter writer, RunCache cache)
{
    /// <summary>Leaves with fewer rows hold documents rather than lookup rows, and a write never puts them in the cache.</summary>
    private const int LookupLeafRows = 16;

    private readonly List<Level> _levels = [];
    private int _cacheCredit;

    /// <summary>Lets the successors of a leaf that was in the cache take its place, so that a merge does not leave lookups cold.</summary>
    public void InheritCachePlace() => _cacheCredit += 2;

    public void AddRow(in Entry row) => Add(0, row.Bytes > Run.Capacity ? LargeValue.Write(row, writer) : row);

    /// <summary>Whether keeping the next subtree as it is would leave a nearly empty run before it.</summary>
    public bool WantsContentOf(int subtreeLevel)
    {
        for (var level = 0; level <= subtreeLevel && level < _levels.Count; level++)
        {
            if (_levels[level] is { HasEmitted: false, Bytes: > 0 and < Run.Capacity / 4 })
            {
                return true;
            }
        }

        return false;
    }

    public void AddSubtree(int subtreeLevel, in Entry child)
    {
        for (var level = 0; level <= subtreeLevel && level < _levels.Count; level++)
        {
            Close(level);
        }

        _cacheCredit = 0;
        Add(subtreeLevel + 1, child);
    }

    /// <summary>The root's id, or null for an empty tree.</summary>
    public long? Finish()
    {
        for (var level = 0; level < _levels.Count; level++)
        {
            if (level > 0 && level == _levels.Count - 1 && _levels[level].Entries is [var only])
            {
                return only.ChildId;
            }

            Close(level);
        }

        return null;
    }

    private void Add(int level, in Entry entry)
    {
        while (_levels.Count <= level)
        {
            _levels.Add(new Level());
        }

        // Two runs' worth is held back, so that a run which has merely overflowed can still be split evenly.
        var open = _levels[level];
        open.Entries.Add(entry);
        open.Bytes += entry.Bytes;
        while (open.Bytes > 2 * Run.Capacity)
        {
            Emit(level, Run.Capacity);
        }
    }

    /// <summary>A long stretch is packed full, as appends want. A short one is halved, to leave room for scattered inserts.</summary>
    private void Close(int level)
    {
        var open = _levels[level];
        if (!open.HasEmitted && open.Bytes > Run.Capacity)
        {
            Emit(level, open.Bytes / 2);
        }

        while (open.Bytes > 0)
        {
            Emit(level, Run.Capacity);
        }

        open.HasEmitted = false;
    }

    /// <summary>Writes a run of the first entries: as many as fit, but no more than reach the target.</summary>
    private void Emit(int level, int targetBytes)
    {
        var open = _levels[level];
        var entries = CollectionsMarshal.AsSpan(open.Entries);
        int count = 0, bytes = 0;
        var kind = level == 0 ? EntryKind.PlainLeaf : EntryKind.Child;
        for (; count < entries.Length && bytes < targetBytes && bytes + entries[count].Bytes <= Run.Capacity; count++)
        {
            bytes += entries[count].Bytes;
            kind = entries[count].Kind == EntryKind.Large ? EntryKind.Child : kind;
        }

        var run = Run.Build(level, entries[..count]);
        open.Entries.RemoveRange(0, count);
        open.Bytes -= bytes;
        open.HasEmitted = true;

        var id = writer.Add(run.Bytes);
        if (level > 0 || (_cacheCredit > 0 && count >= LookupLeafRows))
        {
            cache.Add(id, run);
        }

        _cacheCredit = level == 0 ? Math.Max(0, _cacheCredit - 1) : _cacheCredit;
        Add(level + 1, Entry.Child(run.KeyAt(0), id, kind));
    }

    /// <summary>The entries of one level that are not yet in a run.</summary>
    private sealed class Level
    {
        public List<Entry> Entries { get; } = [];

        public int Bytes { get; set; }

        /// <summary>Whether the present stretch of entries has already filled a run.</summary>
        public bool HasEmitted { get; set; }
    }
}
