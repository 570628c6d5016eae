using System.Text;

namespace Replication.Querying;

/// <summary>Takes the places that a term has in a document.</summary>
internal delegate void PostingSink(string text, long document, ReadOnlySpan<byte> places);

/// <summary>
/// One state of a search index over its collections. A document is known by one number: its sequence, and then its collection's
/// place. A server's documents expire by deletion, so none is hidden. It belongs to one thread at a time.
/// </summary>
internal sealed class SearchSource(SearchMapping mapping, (ICollectionReader Reader, StoredIndex Index)[] parts, CancellationToken cancellation)
{
    /// <summary>Documents whose sequences are closer than this are read by one scan.</summary>
    private const int Near = 8;

    private readonly Frame _frame = new ExprCompiler(slots: 1).NewContext().Frames[0];

    public SearchMapping Mapping => mapping;

    public Analyzers Analyzers { get; } = new();

    /// <summary>The documents of its collections, whether the mapping takes them or not.</summary>
    public long Size { get; } = parts.Sum(part => part.Reader.State.Count);

    /// <summary>Gives the postings of the wanted terms in a range of keys.</summary>
    public void Scan(byte[] start, byte[] end, Func<string, bool>? isWanted, PostingSink sink)
    {
        for (var part = 0; part < parts.Length && start.AsSpan().SequenceCompareTo(end) < 0; part++)
        {
            var (last, text) = (Array.Empty<byte>(), default(string));
            foreach (var (key, value) in parts[part].Reader.IndexRows(parts[part].Index, start, end))
            {
                cancellation.ThrowIfCancellationRequested();
                var postings = new PostingReader(key.Span, value.Span);
                if (!postings.Term.SequenceEqual(last))
                {
                    (last, text) = (postings.Term.ToArray(), SearchTerms.TextIn(postings.Term));
                    text = isWanted?.Invoke(text) == false ? null : text;
                }

                while (text is not null && postings.MoveNext())
                {
                    sink(text, (postings.Sequence * parts.Length) + part, postings.Places);
                }
            }
        }
    }

    /// <summary>The documents that have any wanted term in a range, each with the score 1.</summary>
    public Dictionary<long, double> Having(byte[] start, byte[] end, Func<string, bool>? isWanted = null)
    {
        Dictionary<long, double> found = [];
        Scan(start, end, isWanted, (_, document, _) => found[document] = 1);
        return found;
    }

    public Dictionary<long, double> All() => Having(SearchTerms.Of("", SearchKind.Presence, ""), Postings.End(SearchTerms.Of("", SearchKind.Presence, "")));

    public Dictionary<long, double> WithIds(string[] ids)
    {
        var stored = ids.Where(Limits.FitsAsName).Select(id => Encoding.UTF8.GetBytes(id))
            .SelectMany(id => parts.SelectMany((part, place) => part.Reader.SequencesById(id, [.. id, 0]).Select(sequence => (sequence * parts.Length) + place))).Distinct().ToList();
        return stored.Where(document => !Load(document).IsDeleted && ValuesOf(document, _frame) is not null).ToDictionary(document => document, _ => 1.0);
    }

    /// <summary>Gives the documents in no order. There is one frame, which moves on.</summary>
    public IEnumerable<(long Document, Frame Frame)> Read(long[] documents)
    {
        foreach (var part in documents.GroupBy(document => document % parts.Length))
        {
            var sequences = part.Select(document => document / parts.Length).Order().ToArray();
            for (var (first, end) = (0, 1); first < sequences.Length; first = end++)
            {
                while (end < sequences.Length && sequences[end] - sequences[end - 1] < Near)
                {
                    end++;
                }

                foreach (var stored in parts[part.Key].Reader.Records(sequences[first], sequences[end - 1] + 1))
                {
                    cancellation.ThrowIfCancellationRequested();
                    _frame.Load(stored);
                    if (first < end && _frame.Sequence == sequences[first])
                    {
                        yield return ((sequences[first++] * parts.Length) + part.Key, _frame);
                    }
                }

                _ = first == end ? 0 : throw Postings.Damaged();
            }
        }
    }

    public Frame Load(long document)
    {
        cancellation.ThrowIfCancellationRequested();
        _frame.Load(ReaderOf(document).Record(document / parts.Length));
        return _frame;
    }

    public CollectionName CollectionOf(long document) => ReaderOf(document).State.Name;

    public List<FieldValue>? ValuesOf(long document, Frame frame) => mapping.ValuesOf(CollectionOf(document), frame);

    public List<AnalyzedWord> TokensOf(FieldValue value) => value.Field.Kind == SearchKind.Text ? Analyzers.Analyze(value.Field.Analyzer, value.Json.Bytes) : [];

    private ICollectionReader ReaderOf(long document) => parts[document % parts.Length].Reader;
}
