namespace Replication.Storage;

/// <summary>A write's net effect: sorted ranges to delete, and then sorted rows with distinct keys to put or delete.</summary>
internal sealed record ChangeSet(Entry[] Rows, KeyRange[] Deletions)
{
    /// <param name="rows">The puts and deletes, in the order given.</param>
    /// <param name="deletions">Each deleted range, with the number of rows that came before it.</param>
    public static ChangeSet Of(List<Entry> rows, List<(KeyRange Range, int RowsBefore)> deletions)
    {
        var (sorted, positions) = LastOfEachKey(rows);
        if (deletions.Count == 0)
        {
            return new ChangeSet(sorted, []);
        }

        foreach (var (range, rowsBefore) in deletions)
        {
            for (var i = Entry.CountBelow(sorted, range.Start); i < sorted.Length && !range.EndsBy(sorted[i].Key); i++)
            {
                sorted[i] = positions[i] < rowsBefore ? Entry.Tombstone(sorted[i].Key) : sorted[i];
            }
        }

        return new ChangeSet(sorted, KeyRange.Normalize(deletions.ConvertAll(deletion => deletion.Range)));
    }

    private static (Entry[] Sorted, int[] Positions) LastOfEachKey(List<Entry> rows)
    {
        var order = KeySort.OrderOf(rows.Count, place => rows[place].Key);
        var count = 0;
        for (var i = 0; i < order.Length; i++)
        {
            if (i + 1 == order.Length || !rows[order[i]].Key.AsSpan().SequenceEqual(rows[order[i + 1]].Key))
            {
                order[count++] = order[i];
            }
        }

        var sorted = new Entry[count];
        for (var i = 0; i < count; i++)
        {
            sorted[i] = rows[order[i]];
        }

        return (sorted, order);
    }
}
