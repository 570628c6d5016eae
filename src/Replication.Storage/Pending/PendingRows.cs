namespace Replication.Storage;

/// <summary>
/// The rows that are logged but not yet merged into the tree, which they hide. An instance is immutable: a few runs, oldest first,
/// each more than twice as long as the next, so that a commit copies little and a view copies nothing.
/// </summary>
internal sealed class PendingRows
{
    private readonly Run[] _tiers;

    // One for each tier, made by the first lookup. Threads that race to make one make the same.
    private readonly KeyFilter?[] _filters;

    private PendingRows(Run[] tiers, KeyFilter?[] filters, int merges) => (_tiers, _filters, Merges) = (tiers, filters, merges);

    public static PendingRows None { get; } = new([], [], 0);

    public ReadOnlySpan<Run> Tiers => _tiers;

    /// <summary>The merges that made these tiers, which loading the same batches would repeat.</summary>
    public int Merges { get; }

    public PendingRows With(Run batch)
    {
        var kept = _tiers.Length;
        while (kept > 0 && _tiers[kept - 1].Bytes.Length <= 2 * batch.Bytes.Length)
        {
            batch = Run.Merge(batch, _tiers[--kept]);
        }

        return new PendingRows([.. _tiers.AsSpan(0, kept), batch], [.. _filters.AsSpan(0, kept), null], Merges + _tiers.Length - kept);
    }

    /// <summary>Finds the key's latest entry, which may be a tombstone.</summary>
    public bool TryFind(ReadOnlySpan<byte> key, out Entry entry)
    {
        var hash = KeyFilter.Hash(key);
        for (var tier = _tiers.Length - 1; tier >= 0; tier--)
        {
            if ((_filters[tier] ??= new KeyFilter(_tiers[tier])).MayHold(hash) && _tiers[tier].Find(key) is >= 0 and var index)
            {
                entry = _tiers[tier][index];
                return true;
            }
        }

        entry = default;
        return false;
    }

    /// <summary>Whether any key lies between the two, both included.</summary>
    public bool HasAnyWithin(ReadOnlySpan<byte> first, ReadOnlySpan<byte> last)
    {
        foreach (var tier in _tiers)
        {
            if (tier.CountBelow(first) is var index && index < tier.Count && tier.KeyAt(index).SequenceCompareTo(last) <= 0)
            {
                return true;
            }
        }

        return false;
    }

    public PendingCursor Scan(KeyRange range, bool backwards = false) => new(_tiers, range, backwards);

    /// <summary>Every entry in key order, with the given sorted ones added. Those replace any that have the same key.</summary>
    public List<Entry> MergedUnder(ReadOnlySpan<Entry> newer)
    {
        var count = newer.Length;
        foreach (var tier in _tiers)
        {
            count += tier.Count;
        }

        var merged = new List<Entry>(count);
        for (var cursor = Scan(KeyRange.All); cursor.MoveNext();)
        {
            var comparison = 1;
            while (!newer.IsEmpty && (comparison = newer[0].CompareTo(cursor.Current.Key)) <= 0)
            {
                merged.Add(newer[0]);
                newer = newer[1..];
                if (comparison == 0)
                {
                    break;
                }
            }

            if (comparison != 0)
            {
                merged.Add(cursor.Current);
            }
        }

        merged.AddRange(newer);
        return merged;
    }
}
