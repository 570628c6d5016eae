using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>
/// One collection's share of a search index, in <see cref="Postings"/> of <see cref="SearchTerms"/>. It serves no SQL++. Its options
/// are the collection, a space, and the JSON of a <see cref="SearchMapping"/>. The places of a word are varints: the number of words
/// in its field, and then the steps to its positions. Those of a vector field are its floats, and those of any other term a zero.
/// </summary>
internal sealed class SearchIndexer : Indexer
{
    public const string Kind = "search";

    /// <summary>Positions left between two values of a field, so that no phrase spans them.</summary>
    private const int Gap = 100;

    private readonly CollectionName _collection;
    private readonly SearchMapping _mapping;
    private readonly Func<QueryContext, Analyzers> _analyzers;

    public SearchIndexer(IndexDefinition definition)
        : base(definition)
    {
        var options = definition.Options.Split(' ', 2);
        (_collection, _mapping, _analyzers) = (CollectionName.Parse(options[0]), new SearchMapping(options[1]), Compiler.PerRun(_ => new Analyzers()));
    }

    public override bool IsPacked => true;

    public static IndexDefinition Define(CollectionName collection, string parameters) => new(Kind, [], Options: $"{collection} {parameters}");

    protected override void AddRows(QueryContext context, IndexRowSink sink)
    {
        var document = context.Frames[DocumentSlot];
        if (_mapping.ValuesOf(_collection, document) is not { } values)
        {
            return;
        }

        var (key, posting, places) = (new ByteBuffer(), new ByteBuffer(), new ByteBuffer());
        var (texts, others) = (new Dictionary<string, Words>(), new Dictionary<byte[], List<float>>(KeyComparer.Instance) { [SearchTerms.Of("", SearchKind.Presence, "")] = [] });
        foreach (var value in values.Where(value => value.Field.IsIndexed))
        {
            var (kind, tokens) = (value.Field.Kind, value.Field.Kind == SearchKind.Text ? _analyzers(context).Analyze(value.Field.Analyzer, value.Json.Bytes) : null);
            foreach (var name in value.Field.IsInAll ? [value.Field.Name, SearchField.All] : (string[])[value.Field.Name])
            {
                if (tokens is not null)
                {
                    (CollectionsMarshal.GetValueRefOrAddDefault(texts, name, out _) ??= new Words(name)).Add(tokens);
                    continue;
                }

                var text = kind == SearchKind.Vector ? "" : kind == SearchKind.Point ? SearchTerms.TextOf(value.Point) : SearchTerms.TextOf(value.Number);
                (CollectionsMarshal.GetValueRefOrAddDefault(others, SearchTerms.Of(name, kind, text), out _) ??= []).AddRange(value.Vector);
            }
        }

        foreach (var (term, floats) in others)
        {
            Add(term, floats.Count == 0 ? "\0"u8 : MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(floats)));
        }

        foreach (var words in texts.Values)
        {
            foreach (var (term, positions) in words.Positions)
            {
                places.Length = 0;
                Postings.AddNumber(places, words.Count);
                for (var i = 0; i < positions.Count; i++)
                {
                    Postings.AddNumber(places, positions[i] - (i == 0 ? 0 : positions[i - 1]));
                }

                Add(term, places.Written);
            }
        }

        void Add(byte[] term, ReadOnlySpan<byte> bytes)
        {
            key.Length = posting.Length = 0;
            Postings.AddKey(key, term, document.Sequence);
            Postings.AddPosting(posting, 0, bytes);
            sink(key.Written, posting.Written);
        }
    }

    /// <summary>The words of one field of one document.</summary>
    private sealed class Words(string name)
    {
        private long _start;

        public Dictionary<byte[], List<long>> Positions { get; } = new(KeyComparer.Instance);

        public int Count { get; private set; }

        public void Add(List<AnalyzedWord> tokens)
        {
            foreach (var token in tokens)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(Positions, SearchTerms.Of(name, SearchKind.Text, token.Term), out _) ??= []).Add(_start + token.Position);
            }

            Count += tokens.Count;
            _start += tokens.Count == 0 ? 0 : tokens[^1].Position + Gap;
        }
    }
}
