namespace Replication.Storage;

/// <summary>
/// The rows that are logged but not yet merged into the tree, which they hide. An instance is immutable: a few runs, oldest first,
/// each more than twice as long as the next, so that a commit copies little and a view copies nothing.
/// </summary>
internal sealed class PendingRows
{
    private readonly Run[] _tiers;

    private PendingRows(Run[] tiers) => _tiers = tiers;

    public static PendingRows None { get; } = new([]);

    public PendingRows With(Run batch)
    {
        var kept = _tiers.Length;
        while (kept > 0 && _tiers[kept - 1].Bytes.Length <= 2 * batch.Bytes.Length)
        {
            batch = Run.Merge(batch, _tiers[--kept]);
        }

        return new PendingRows([.. _tiers.AsSpan(0, kept), batch]);
    }

    /// <summary>Finds the key's latest entry, which may be a tombstone.</summary>
    public bool TryFind(ReadOnlySpan<byte> key, out Entry entry)
    {
        for (var tier = _tiers.Length - 1; tier >= 0; tier--)
        {
            if (_tiers[tier].Find(key) is >= 0 and var index)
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

    public PendingCursor Scan(KeyRange range) => new(_tiers, range);

    public Entry[] ToArray()
    {
        if (_tiers.Length == 0)
        {
            return [];
        }

        var all = _tiers[^1];
        for (var tier = _tiers.Length - 2; tier >= 0; tier--)
        {
            all = Run.Merge(all, _tiers[tier]);
        }

        var entries = new Entry[all.Count];
        for (var i = 0; i < entries.Length; i++)
        {
            entries[i] = all[i];
        }

        return entries;
    }
}
