using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>Holds a collection's indexes against its documents. Equal sums of hashes show that the rows are those which the documents give.</summary>
internal sealed class IndexCheck
{
    private readonly DatabaseView _view;
    private readonly int _collection;
    private readonly Seq<StoredIndex> _indexes;
    private readonly long[] _balances;
    private readonly Indexer.RowMaker[] _makers;

    public IndexCheck(DatabaseView view, int collection)
    {
        (_view, _collection, _indexes) = (view, collection, [.. view.CompleteIndexes(collection).Where(index => !Indexer.Of(index.Definition).Trails)]);
        _balances = new long[_indexes.Count];
        _makers = [.. _indexes.Select((index, place) => Indexer.Of(index.Definition).NewRowMaker((key, value) => _balances[place] += HashOf(key, value)))];
    }

    /// <summary>Whether any row lies outside the ranges of the indexes that there are.</summary>
    public static bool FindsStrays(DatabaseView view, IEnumerable<CollectionState> collections)
    {
        int[] numbers = [0, .. collections.SelectMany(collection => view.AllIndexes(collection.Number)).Select(index => index.Number).Order(), int.MaxValue];
        RowKind[] kinds = [RowKind.IndexEntry, RowKind.IndexPosition, RowKind.IndexedDocument, RowKind.IndexPurge, RowKind.IndexFailure];
        return kinds.Any(kind => numbers.Zip(numbers.Skip(1), (before, after) => view.Rows.Scan(Keys.End(kind, before), Keys.Of(kind, after)).Any()).Contains(true));
    }

    public void Add(DocumentRecord document)
    {
        foreach (var maker in _makers)
        {
            maker.Add(document);
        }
    }

    /// <summary>The names of those that are wrong, once every document has been added.</summary>
    public List<string> Mismatched(CancellationToken cancellation) =>
    [
        .. _indexes.Where((index, place) => _balances[place] != SumOfStored(index, cancellation)).Select(index => index.Name),
        .. _view.CompleteIndexes(_collection).Where(index => Indexer.Of(index.Definition).Trails && !TrailingCheck.IsIntact(_view, _collection, index, cancellation)).Select(index => index.Name),
    ];

    private static long HashOf(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => HashCode.Combine(KeyComparer.Instance.GetHashCode(key), KeyComparer.Instance.GetHashCode(value));

    /// <summary>Gives null if a block of rows cannot be unpacked, or has them out of order.</summary>
    private long? SumOfStored(StoredIndex index, CancellationToken cancellation)
    {
        var (sum, last, isPacked) = (0L, new ByteBuffer(), Indexer.Of(index.Definition).IsPacked);
        IndexRowSink add = (key, value) => sum += HashOf(key, value);
        IndexRowSink addInOrder = (key, value) =>
        {
            last.Length = key.SequenceCompareTo(last.Written) > 0 ? 0 : throw Postings.Damaged();
            last.Add(key);
            add(key, value);
        };
        foreach (var row in _view.All(RowKind.IndexEntry, index.Number))
        {
            cancellation.ThrowIfCancellationRequested();
            var key = row.Key.Span[Keys.PrefixBytes..];
            if (!isPacked)
            {
                add(key, row.Value.Span);
                continue;
            }

            try
            {
                PostingPacker.Unpack(key, row.Value.Span, addInOrder);
            }
            catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
            {
                return null;
            }

            // The next block must begin after this one's bound.
            last.Length = 0;
            last.Add(key);
        }

        return sum;
    }
}
