namespace Replication.Storage;

/// <summary>
/// Makes a new tree from an old one, copying only the runs that change and those above them. Ranges are deleted first, and
/// then the rows apply. An instance serves one edit.
/// </summary>
internal sealed class TreeEditor(RunReader reader, CommitWriter writer, KeyRange[] deletions)
{
    private readonly TreeBuilder _builder = new(writer, reader.Cache);

    // Leaves that were read ahead, in the order in which the walk will reach them.
    private readonly Queue<(long Id, Run Leaf)> _ahead = new();

    // The walk is in key order, so the deletions before this one are behind it.
    private int _nextDeletion;

    /// <summary>Applies sorted rows with distinct keys, and gives the new root's id, or null for an empty tree.</summary>
    public long? Apply(long? rootId, ReadOnlySpan<Entry> rows)
    {
        if (rows.IsEmpty && deletions.Length == 0)
        {
            return rootId;
        }

        if (rootId is { } id)
        {
            Rewrite(id, reader.Read(id, ReadMode.Bulk), rows, limit: default);
        }
        else
        {
            AddRows(rows);
        }

        return _builder.Finish();
    }

    /// <summary>Passes on a subtree whose keys are all below <paramref name="limit"/>. An empty limit is none.</summary>
    private void Visit(in Entry child, int level, ReadOnlySpan<Entry> rows, ReadOnlySpan<byte> limit)
    {
        var readAhead = _ahead.TryPeek(out var next) && next.Id == child.ChildId ? _ahead.Dequeue().Leaf : null;
        var deletion = NextDeletion(child.Key);
        if (deletion is not null && deletion.StartsBy(child.Key) && !limit.IsEmpty && deletion.End.AsSpan().SequenceCompareTo(limit) >= 0)
        {
            Drop(child);
            AddRows(rows);
            return;
        }

        var touched = !rows.IsEmpty || (deletion is not null && (limit.IsEmpty || deletion.Start.AsSpan().SequenceCompareTo(limit) < 0));
        var wanted = _builder.WantsContentOf(level);
        var run = touched || wanted ? readAhead ?? reader.Read(child.ChildId, ReadMode.Bulk) : null;
        if (run is not null && (wanted || level > 0 || Changes(run, rows)))
        {
            Rewrite(child.ChildId, run, rows, limit);
        }
        else
        {
            _builder.AddSubtree(level, child);
        }
    }

    private void Rewrite(long id, Run run, ReadOnlySpan<Entry> rows, ReadOnlySpan<byte> limit)
    {
        writer.Retire(id);
        var wasCached = reader.Cache.Remove(id);
        if (run.Level == 0)
        {
            if (wasCached)
            {
                _builder.InheritCachePlace();
            }

            RewriteLeaf(run, rows);
            return;
        }

        for (var i = 0; i < run.Count; i++)
        {
            var childLimit = i + 1 < run.Count ? run.KeyAt(i + 1) : limit;
            var count = i + 1 < run.Count ? Entry.CountBelow(rows, childLimit) : rows.Length;
            if (run.Level == 1 && count > 0 && _ahead.Count == 0)
            {
                ReadAhead(run, rows);
            }

            Visit(run[i], run.Level - 1, rows[..count], childLimit);
            rows = rows[count..];
        }
    }

    /// <summary>Reads the next leaves that the rows are bound for. Neighbours share a query, which costs more than a leaf does.</summary>
    private void ReadAhead(Run branch, ReadOnlySpan<Entry> rows)
    {
        var ids = new long[Math.Min(rows.Length, StoreOptions.RecordsPerRead)];
        var count = 0;
        while (!rows.IsEmpty && count < ids.Length)
        {
            var child = branch.ChildFor(rows[0].Key);
            ids[count++] = branch[child].ChildId;
            rows = child + 1 < branch.Count ? rows[Entry.CountBelow(rows, branch.KeyAt(child + 1))..] : [];
        }

        var leaves = new Run[count];
        reader.Read(ids.AsSpan(0, count), leaves, ReadMode.Bulk);
        for (var i = 0; i < count; i++)
        {
            _ahead.Enqueue((ids[i], leaves[i]));
        }
    }

    private void RewriteLeaf(Run leaf, ReadOnlySpan<Entry> rows)
    {
        var next = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            if (next == leaf.Count)
            {
                AddRows(rows[i..]);
                return;
            }

            var found = leaf.Find(rows[i].Key);
            KeepRows(leaf, next, found < 0 ? ~found : found);
            next = found < 0 ? ~found : found + 1;
            if (found >= 0)
            {
                DropRow(leaf[found]);
            }

            AddRows(rows.Slice(i, 1));
        }

        KeepRows(leaf, next, leaf.Count);
    }

    private void KeepRows(Run leaf, int start, int end)
    {
        for (var i = start; i < end; i++)
        {
            var row = leaf[i];
            if (NextDeletion(row.Key)?.StartsBy(row.Key) == true)
            {
                DropRow(row);
            }
            else
            {
                _builder.AddRow(row);
            }
        }
    }

    private void AddRows(ReadOnlySpan<Entry> rows)
    {
        foreach (ref readonly var row in rows)
        {
            if (row.Kind != EntryKind.Tombstone)
            {
                _builder.AddRow(row);
            }
        }
    }

    /// <summary>Deleting what is not there is common, and should cost no write.</summary>
    private bool Changes(Run leaf, ReadOnlySpan<Entry> rows)
    {
        foreach (ref readonly var row in rows)
        {
            if (row.Kind != EntryKind.Tombstone || leaf.Find(row.Key) >= 0)
            {
                return true;
            }
        }

        for (var i = _nextDeletion; i < deletions.Length && deletions[i].StartsBy(leaf.KeyAt(leaf.Count - 1)); i++)
        {
            if (leaf.CountBelow(deletions[i].Start) < leaf.CountBelow(deletions[i].End))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The first deletion that ends after the key.</summary>
    private KeyRange? NextDeletion(ReadOnlySpan<byte> key)
    {
        while (_nextDeletion < deletions.Length && deletions[_nextDeletion].EndsBy(key))
        {
            _nextDeletion++;
        }

        return _nextDeletion < deletions.Length ? deletions[_nextDeletion] : null;
    }

    private void Drop(in Entry child)
    {
        if (child.Kind == EntryKind.Child)
        {
            var run = reader.Read(child.ChildId, ReadMode.Bulk);
            for (var i = 0; i < run.Count; i++)
            {
                if (run.Level == 0)
                {
                    DropRow(run[i]);
                }
                else
                {
                    Drop(run[i]);
                }
            }
        }

        writer.Retire(child.ChildId);
        reader.Cache.Remove(child.ChildId);
    }

    private void DropRow(in Entry row)
    {
        if (row.Kind == EntryKind.Large)
        {
            var value = LargeValue.Of(row);
            for (var i = 0; i < value.RecordCount; i++)
            {
                writer.Retire(value.FirstId + i);
            }
        }
    }
}
