namespace Replication.Querying;

/// <summary>Tells an access path how a SELECT is getting on, so that it can stop once the sort has enough rows.</summary>
internal sealed class RowTally
{
    /// <summary>The offset and the limit together.</summary>
    public long Wanted { get; private set; }

    /// <summary>The rows that have met every condition, and are not repeats under DISTINCT.</summary>
    public long Arrived { get; private set; }

    public IEnumerable<QueryContext> Count(IEnumerable<QueryContext> rows, long wanted)
    {
        (Wanted, Arrived) = (wanted, 0);
        foreach (var row in rows)
        {
            Arrived++;
            yield return row;
        }
    }
}
