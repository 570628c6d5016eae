namespace Replication.Storage;

/// <summary>Walks a range of the pending rows, giving each key's latest entry, tombstones included.</summary>
internal sealed class PendingCursor
{
    private readonly Run[] _tiers;
    private readonly int[] _next;
    private readonly int[] _end;

    public PendingCursor(Run[] tiers, KeyRange range)
    {
        (_tiers, _next, _end) = (tiers, new int[tiers.Length], new int[tiers.Length]);
        for (var tier = 0; tier < tiers.Length; tier++)
        {
            _next[tier] = tiers[tier].CountBelow(range.Start);
            _end[tier] = tiers[tier].CountBelow(range.End);
        }
    }

    public Entry Current { get; private set; }

    public bool MoveNext()
    {
        var least = -1;
        for (var tier = _tiers.Length - 1; tier >= 0; tier--)
        {
            if (_next[tier] >= _end[tier])
            {
                continue;
            }

            var comparison = least < 0 ? -1 : _tiers[tier].KeyAt(_next[tier]).SequenceCompareTo(_tiers[least].KeyAt(_next[least]));
            if (comparison < 0)
            {
                least = tier;
            }
            else if (comparison == 0)
            {
                _next[tier]++;
            }
        }

        if (least >= 0)
        {
            Current = _tiers[least][_next[least]++];
        }

        return least >= 0;
    }
}
