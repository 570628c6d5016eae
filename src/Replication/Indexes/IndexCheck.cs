using Replication.Querying;
using Replication.Rows;

namespace Replication.Indexes;

/// <summary>Holds a collection's indexes against its documents. Equal sums of hashes show that the rows are those which the documents give.</summary>
internal sealed class IndexCheck
{
    private readonly DatabaseView _view;
    private readonly Seq<StoredIndex> _indexes;
    private readonly long[] _balances;
    private readonly Indexer.RowMaker[] _makers;

    public IndexCheck(DatabaseView view, int collection)
    {
        (_view, _indexes) = (view, view.CompleteIndexes(collection));
        _balances = new long[_indexes.Count];
        _makers = [.. _indexes.Select((index, place) => Indexer.Of(index.Definition).NewRowMaker((key, value) => _balances[place] += HashOf(key, value)))];
    }

    /// <summary>Whether any row lies outside the ranges of the indexes that there are.</summary>
    public static bool FindsStrays(DatabaseView view, IEnumerable<CollectionState> collections)
    {
        int[] numbers = [0, .. collections.SelectMany(collection => view.AllIndexes(collection.Number)).Select(index => index.Number).Order(), int.MaxValue];
        return numbers.Zip(numbers.Skip(1), (before, after) => view.Rows.Scan(Keys.End(RowKind.IndexEntry, before), Keys.Of(RowKind.IndexEntry, after)).Any()).Contains(true);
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
        .. _indexes.Where((index, place) => _balances[place] != _view.All(RowKind.IndexEntry, index.Number).Sum(row =>
        {
            cancellation.ThrowIfCancellationRequested();
            return HashOf(row.Key.Span[Keys.PrefixBytes..], row.Value.Span);
        })).Select(index => index.Name),
    ];

    private static long HashOf(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value) => HashCode.Combine(KeyComparer.Instance.GetHashCode(key), KeyComparer.Instance.GetHashCode(value));
}
