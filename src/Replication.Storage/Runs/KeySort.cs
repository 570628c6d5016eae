using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>Sorts keys eight bytes at a time, as numbers. That reads each key a few times, where comparing them would read it at every step.</summary>
internal static class KeySort
{
    /// <summary>Fewer keys than this, or keys that are alike for longer, are simply compared.</summary>
    private const int FewKeys = 12;
    private const int DeepestByte = 64;

    /// <summary>The keys' places, from the least key to the greatest. Equal keys keep their order.</summary>
    public static int[] OrderOf(int count, Func<int, ArraySegment<byte>> keyAt)
    {
        int[] order = [.. Enumerable.Range(0, count)];
        Comparison<int> compare = (left, right) => keyAt(left).AsSpan().SequenceCompareTo(keyAt(right)) is not 0 and var byKey ? byKey : left - right;

        // An index's rows come sorted, with a few others after them.
        var sorted = Math.Min(count, 1);
        while (sorted < count && compare(sorted - 1, sorted) < 0)
        {
            sorted++;
        }

        sorted = count - sorted <= count / FewKeys ? sorted : 0;
        Sort(keyAt, order.AsSpan(sorted), new ulong[count - sorted], 0, compare);
        MergeTail(order, sorted, Comparer<int>.Create(compare));
        return order;
    }

    /// <summary>Merges two sorted stretches, of which the second is short unless the first is empty.</summary>
    private static void MergeTail(int[] order, int split, Comparer<int> comparer)
    {
        var tail = split == 0 ? [] : order[split..];
        for (var i = tail.Length - 1; i >= 0; i--)
        {
            var below = ~Array.BinarySearch(order, 0, split, tail[i], comparer);
            Array.Copy(order, below, order, below + i + 1, split - below);
            (order[below + i], split) = (tail[i], below);
        }
    }

    private static void Sort(Func<int, ArraySegment<byte>> keyAt, Span<int> order, Span<ulong> words, int depth, Comparison<int> compare)
    {
        if (order.Length < FewKeys || depth >= DeepestByte)
        {
            order.Sort(compare);
            return;
        }

        var isSorted = true;
        for (var i = 0; i < order.Length; i++)
        {
            words[i] = WordAt(keyAt(order[i]), depth);
            isSorted &= i == 0 || words[i - 1] <= words[i];
        }

        if (!isSorted)
        {
            words.Sort(order);
        }

        for (int start = 0, end; start < order.Length; start = end)
        {
            for (end = start + 1; end < order.Length && words[end] == words[start];)
            {
                end++;
            }

            if (end - start > 1)
            {
                Sort(keyAt, order[start..end], words[start..end], depth + sizeof(ulong), compare);
            }
        }
    }

    /// <summary>Beyond its end a key counts as zeros.</summary>
    private static ulong WordAt(ReadOnlySpan<byte> key, int depth)
    {
        if (key.Length - depth >= sizeof(ulong))
        {
            return BinaryPrimitives.ReadUInt64BigEndian(key[depth..]);
        }

        var word = 0UL;
        for (var at = depth; at < key.Length; at++)
        {
            word |= (ulong)key[at] << (8 * (sizeof(ulong) - 1 - (at - depth)));
        }

        return word;
    }
}
