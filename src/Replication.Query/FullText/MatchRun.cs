using System.Text;

namespace Replication.Querying;

/// <summary>One <c>MATCH</c> during one run of a query. Its path, its condition and its ranks share one search for each text.</summary>
internal sealed class MatchRun
{
    /// <summary>The documents of the caller's batch have no sequences yet, and are given these.</summary>
    private const long FirstEdit = 1L << 62;

    /// <summary>About how many matches are kept for texts that may come again, in a join that takes them from its rows.</summary>
    private const int KeptMatches = 1_000_000;

    private const int TextOverhead = 32;

    private readonly FullTextIndexer _indexer;
    private readonly ICollectionReader _collection;
    private readonly PostingSearch _postings;
    private readonly Dictionary<string, long> _edits = [];
    private readonly Dictionary<Value, Outcome> _outcomes = [];
    private long _kept;

    public MatchRun(FullTextIndexer indexer, StoredIndex index, ICollectionReader collection, CancellationToken cancellation)
    {
        (_indexer, _collection) = (indexer, collection);
        List<(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)> edited = [];
        var packer = new PostingPacker((key, value) => edited.Add((key.ToArray(), value.ToArray())));
        Indexer.RowMaker? maker = null;
        foreach (var edit in collection.Edits)
        {
            cancellation.ThrowIfCancellationRequested();
            var record = DocumentRecordCodec.Decode(edit) with { Sequence = FirstEdit + _edits.Count };
            _edits.Add(record.Id, record.Sequence);
            (maker ??= indexer.NewRowMaker(packer.Add)).Add(record);
        }

        packer.Flush();
        _postings = new PostingSearch(
            (start, end) => collection.IndexRows(index, start, end).Concat(edited.Where(row => row.Key.Span.SequenceCompareTo(start) >= 0 && row.Key.Span.SequenceCompareTo(end) < 0)),
            cancellation);
    }

    /// <summary>Moves a frame through the stored documents that match.</summary>
    public IEnumerable<Frame> Read(Value text, Frame frame)
    {
        foreach (var sequence in Search(text).Found)
        {
            if (sequence >= FirstEdit)
            {
                break;
            }

            frame.Point(sequence, isLive: true);
            yield return frame;
        }
    }

    public bool Matches(Value text, Frame frame) => PlaceOf(frame, Search(text)) >= 0;

    /// <summary>It is zero for a document that does not match.</summary>
    public double Rank(Value text, Frame frame)
    {
        var outcome = Search(text);
        return PlaceOf(frame, outcome) is >= 0 and var place ? (outcome.Ranks ??= _postings.Rank(outcome.Search, outcome.Found, HiddenTest()))[place] : 0;
    }

    private int PlaceOf(Frame frame, Outcome outcome) => outcome.Found.BinarySearch(frame.IsEdit ? _edits[Encoding.UTF8.GetString(frame.Document.Id.Span)] : frame.Sequence);

    private Outcome Search(Value text)
    {
        if (_outcomes.TryGetValue(text, out var known))
        {
            return known;
        }

        if (_kept > KeptMatches)
        {
            _outcomes.Clear();
            _kept = 0;
        }

        var search = _indexer.Parse(text);
        var outcome = _outcomes[text.Detach()] = new Outcome(search, _postings.Find(search));
        _kept += TextOverhead + text.Bytes.Length + outcome.Found.Count;
        return outcome;
    }

    private Func<long, bool>? HiddenTest()
    {
        var frame = new Frame(new FieldSet()) { Collection = _collection };
        return _collection.HidesAny ? sequence => sequence < FirstEdit && IsHidden(sequence) : null;

        bool IsHidden(long sequence)
        {
            frame.Point(sequence, isLive: true);
            return _collection.Hides(frame);
        }
    }

    private sealed record Outcome(SearchNode? Search, List<long> Found)
    {
        public double[]? Ranks { get; set; }
    }
}
