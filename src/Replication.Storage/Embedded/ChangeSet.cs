using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>A write's net effect: sorted ranges to delete, and then sorted rows with distinct keys to put or delete.</summary>
internal sealed record ChangeSet(Entry[] Rows, KeyRange[] Deletions)
{
    /// <param name="rows">The puts and deletes, in the order given.</param>
    /// <param name="deletions">Each deleted range, with the number of rows that came before it.</param>
    public static ChangeSet Of(List<Entry> rows, List<(KeyRange Range, int RowsBefore)> deletions)
    {
        var (sorted, positions) = LastOfEachKey(CollectionsMarshal.AsSpan(rows));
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

    private static (Entry[] Sorted, int[] Positions) LastOfEachKey(ReadOnlySpan<Entry> rows)
    {
        var keys = new byte[rows.Length][];
        var order = new int[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            (keys[i], order[i]) = (rows[i].Key.Array!, i);
        }

        order.AsSpan().Sort((left, right) => keys[left].AsSpan().SequenceCompareTo(keys[right]) is not 0 and var byKey ? byKey : left - right);
        var count = 0;
        for (var i = 0; i < order.Length; i++)
        {
            if (i + 1 == order.Length || !keys[order[i]].AsSpan().SequenceEqual(keys[order[i + 1]]))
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
