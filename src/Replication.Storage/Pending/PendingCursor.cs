namespace Replication.Storage;

/// <summary>Walks a range of the pending rows, giving each key's latest entry, tombstones included.</summary>
internal sealed class PendingCursor
{
    private readonly Run[] _tiers;
    private readonly int[] _next;
    private readonly int[] _end;
    private readonly int _step;

    public PendingCursor(Run[] tiers, KeyRange range, bool backwards)
    {
        (_tiers, _next, _end, _step) = (tiers, new int[tiers.Length], new int[tiers.Length], backwards ? -1 : 1);
        for (var tier = 0; tier < tiers.Length; tier++)
        {
            var first = tiers[tier].CountBelow(range.Start);
            var end = Math.Max(first, tiers[tier].CountBelow(range.End));
            (_next[tier], _end[tier]) = backwards ? (end - 1, first - 1) : (first, end);
        }
    }

    public Entry Current { get; private set; }

    public bool MoveNext()
    {
        var least = -1;
        for (var tier = _tiers.Length - 1; tier >= 0; tier--)
        {
            if (_next[tier] == _end[tier])
            {
                continue;
            }

            var comparison = least < 0 ? -1 : _step * _tiers[tier].KeyAt(_next[tier]).SequenceCompareTo(_tiers[least].KeyAt(_next[least]));
            if (comparison < 0)
            {
                least = tier;
            }
            else if (comparison == 0)
            {
                _next[tier] += _step;
            }
        }

        if (least >= 0)
        {
            Current = _tiers[least][_next[least]];
            _next[least] += _step;
        }

        return least >= 0;
    }
}
