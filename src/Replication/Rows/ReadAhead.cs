using Replication.Storage;

namespace Replication.Rows;

/// <summary>Turns a loop's reads of single rows into a few round trips. On a view that is not remote it does nothing, and costs nothing.</summary>
internal static class ReadAhead
{
    private const int LargestBatch = 512;
    private const int BatchBytes = 1024 * 1024;

    /// <summary>Gives the items, after handing each batch of them to <paramref name="prepare"/>. Batches grow, since a loop may want only its first item.</summary>
    public static IEnumerable<T> Ahead<T>(this IReadView rows, IEnumerable<T> items, Action<List<T>> prepare, Func<T, int>? bytesOf = null) =>
        rows.IsRemote ? InBatches(items, prepare, bytesOf) : items;

    /// <summary>Says that these documents are about to be found, one at a time. The ids need not be valid.</summary>
    public static void PrefetchDocuments(this IReadView rows, int collection, IEnumerable<string> ids)
    {
        if (rows.IsRemote)
        {
            var sequences = rows.GetMany([.. ids.Select(id => Keys.Of(RowKind.DocumentId, collection, id))]);
            rows.PrefetchNumbered(RowKind.Document, collection, sequences.OfType<ReadOnlyMemory<byte>>().Select(sequence => RowCodec.DecodeNumber(sequence)));
        }
    }

    public static void PrefetchNumbered(this IReadView rows, RowKind kind, int owner, IEnumerable<long> numbers)
    {
        if (rows.IsRemote)
        {
            rows.Prefetch([.. numbers.Select(number => Keys.Of(kind, owner, number))]);
        }
    }

    private static IEnumerable<T> InBatches<T>(IEnumerable<T> items, Action<List<T>> prepare, Func<T, int>? bytesOf)
    {
        using var source = items.GetEnumerator();
        for (var (size, hasMore) = (1, true); hasMore; size = Math.Min(LargestBatch, size * 8))
        {
            List<T> batch = [];
            for (var bytes = 0L; batch.Count < size && bytes < BatchBytes && (hasMore = source.MoveNext()); bytes += bytesOf?.Invoke(source.Current) ?? 0)
            {
                batch.Add(source.Current);
            }

            prepare(batch);
            foreach (var item in batch)
            {
                yield return item;
            }
        }
    }
}
