namespace Replication.Querying;

/// <summary>Gathers rows into groups in one pass, and gives the groups in the order of their keys.</summary>
/// <param name="keys">With none there is one group, even of no rows.</param>
/// <param name="aggregates">Each with its argument.</param>
/// <param name="registers">Where a group's keys, and then its aggregates, are put.</param>
/// <param name="slots">The sources to move back to a row of the group, if more of it is read than its keys. As in Couchbase Lite, that is the row of the last MIN or MAX, or else the first.</param>
internal sealed class Grouping((Evaluator Value, TextCollation Collation)[] keys, (CallExpr Call, Evaluator Argument)[] aggregates, int[] registers, int[] slots)
{
    private readonly int _leading = slots.Length == 0 ? -1 : Array.FindLastIndex(aggregates, each => each.Call.Name is "MIN" or "MAX");

    public IEnumerable<QueryContext> Run(QueryContext context, IEnumerable<QueryContext> rows)
    {
        foreach (var (_, group) in Gather(context, rows).OrderBy(each => each.Key, KeyComparer.Instance))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            for (var i = 0; i < registers.Length; i++)
            {
                context.Registers[registers[i]] = i < keys.Length ? group.Keys[i] : group.Totals[i - keys.Length].Result;
            }

            for (var i = 0; i < slots.Length; i++)
            {
                context.Frames[slots[i]].Restore(group.Row?[i] ?? default);
            }

            yield return context;
        }
    }

    private Dictionary<byte[], Group> Gather(QueryContext context, IEnumerable<QueryContext> rows)
    {
        var groups = new Dictionary<byte[], Group>(KeyComparer.Instance);
        var (byKey, key, values) = (groups.GetAlternateLookup<ReadOnlySpan<byte>>(), new ByteBuffer(), new Value[keys.Length]);
        foreach (var _ in rows)
        {
            key.Length = 0;
            for (var i = 0; i < values.Length; i++)
            {
                key.AddKey(values[i] = keys[i].Value(context), keys[i].Collation);
            }

            if (!byKey.TryGetValue(key.Written, out var group))
            {
                byKey[key.Written] = group = Begin(values, Mark(context));
            }

            for (var i = 0; i < aggregates.Length; i++)
            {
                group.Totals[i].Add(aggregates[i].Argument(context));
            }

            if (_leading >= 0 && group.Totals[_leading].TookLatest)
            {
                Mark(context).CopyTo(group.Row!, 0);
            }
        }

        if (groups.Count + keys.Length == 0)
        {
            groups[[]] = Begin(values, null);
        }

        return groups;
    }

    private Frame.Bookmark[] Mark(QueryContext context) => Array.ConvertAll(slots, slot => context.Frames[slot].Mark());

    private Group Begin(Value[] values, Frame.Bookmark[]? row) => new(Array.ConvertAll(values, value => value.Detach()), Array.ConvertAll(aggregates, each => Aggregate.Begin(each.Call)), row);

    private sealed record Group(Value[] Keys, Aggregate[] Totals, Frame.Bookmark[]? Row);
}
