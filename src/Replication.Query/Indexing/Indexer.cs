using System.Collections.Concurrent;

namespace Replication.Querying;

/// <summary>Takes one row of an index. It copies what it keeps.</summary>
internal delegate void IndexRowSink(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value);

/// <summary>
/// A kind of index, compiled for one definition: the rows that a document has in it, and the queries that it can serve. It never
/// changes, and is shared by all threads. A new kind derives from it, and has a line in <see cref="Of"/>.
/// </summary>
internal abstract class Indexer
{
    /// <summary>The longest key of a row. The store's limit leaves room for the index's number before it.</summary>
    public const int KeyBytes = 1000;

    protected const int DocumentSlot = 0;
    protected const int ItemSlot = 1;

    private const int KeptIndexers = 1024;

    private static readonly ConcurrentDictionary<IndexDefinition, Indexer> Compiled = [];

    private readonly Evaluator? _condition;

    protected Indexer(IndexDefinition definition, bool mayPredict = false)
    {
        Compiler.MayPredict = mayPredict;
        Condition = definition.Where is null ? null : Bind(definition.Where);
        _condition = Condition is null ? null : Compiler.Compile(Condition);
    }

    /// <summary>The condition of a partial index, bound to <see cref="DocumentSlot"/>.</summary>
    public Expr? Condition { get; }

    /// <summary>Whether the rows of many documents are stored together, by a <see cref="PostingPacker"/>.</summary>
    public virtual bool IsPacked => false;

    /// <summary>Whether its rows are made outside the writer, by a <c>TrailingKind</c>, and brought up to date before a query. The writer then never calls <see cref="AddRows"/>.</summary>
    public virtual bool Trails => false;

    /// <summary>For the constructor alone.</summary>
    protected ExprCompiler Compiler { get; } = new(slots: 2);

    /// <exception cref="ReplicationException">The definition is not valid, or is of a kind that this release does not know.</exception>
    public static Indexer Of(IndexDefinition definition)
    {
        if (Compiled.TryGetValue(definition, out var known))
        {
            return known;
        }

        if (Compiled.Count >= KeptIndexers)
        {
            Compiled.Clear();
        }

        return Compiled[definition] = definition.Kind switch
        {
            ValueIndexer.Kind when !PredictiveIndexer.CallsModels(definition) => new ValueIndexer(definition),
            ValueIndexer.Kind or PredictiveIndexer.Kind => new PredictiveIndexer(definition),
            ArrayIndexer.Kind => new ArrayIndexer(definition),
            VectorIndexer.Kind => new VectorIndexer(definition),
            MapIndexer.Kind => new MapIndexer(definition),
            FullTextIndexer.Kind => new FullTextIndexer(definition),
            SearchIndexer.Kind => new SearchIndexer(definition),
            _ => throw new ReplicationException(DatabaseError.DatabaseTooNew, $"An index is of the kind {Quoting.Quote(definition.Kind)}, which this release does not know. Use a newer release."),
        };
    }

    /// <summary>Gives one thread a way to make rows.</summary>
    public RowMaker NewRowMaker(IndexRowSink sink, IPredictor? predictor = null) => new(this, sink) { Predictor = predictor };

    /// <summary>Whether it holds every document that a query wants.</summary>
    public virtual bool Serves(AccessRequest request) => Condition is null || Conditions.Imply(request.Conditions, request.OnSource(Condition));

    /// <summary>The ways in which it could find the documents that a query wants. It may give more of them, but never fewer.</summary>
    public virtual IEnumerable<AccessPath> Offer(StoredIndex index, AccessRequest request) => [];

    /// <summary>Compiles a function that names the index, or gives null if it is not one of this kind's.</summary>
    public virtual Evaluator? CompileCall(StoredIndex index, IndexCallRef call, QueryPlanner planner) => null;

    protected static Expr Bind(string expression, bool isOfItem = false) =>
        ExprBinder.BindForIndex(SqlParser.ParseExpression(expression), new SourceRef(isOfItem ? ItemSlot : DocumentSlot, isOfItem));

    /// <summary>
    /// Gives the rows of the live document in <see cref="DocumentSlot"/>. They must follow from the record alone, since they are
    /// worked out again to remove them. No key may come twice or be another document's, so it should end with the sequence.
    /// </summary>
    protected abstract void AddRows(QueryContext context, IndexRowSink sink);

    /// <summary>Makes the rows of one document after another.</summary>
    internal sealed class RowMaker(Indexer indexer, IndexRowSink sink)
    {
        private readonly QueryContext _context = indexer.Compiler.NewContext();

        /// <inheritdoc cref="QueryContext.Predictor"/>
        public IPredictor? Predictor { get => _context.Predictor; init => _context.Predictor = value; }

        public void Add(DocumentRecord record)
        {
            _context.Frames[DocumentSlot].Load(record);
            AddLoaded();
        }

        public void Add(ReadOnlyMemory<byte> stored)
        {
            _context.Frames[DocumentSlot].Load(stored);
            AddLoaded();
        }

        private void AddLoaded()
        {
            try
            {
                if (!_context.Frames[DocumentSlot].IsDeleted && indexer._condition?.Invoke(_context).IsTrue != false)
                {
                    indexer.AddRows(_context, sink);
                }
            }
            catch (ReplicationException error) when (error.Is(DatabaseError.InvalidQuery))
            {
                // A value grew beyond the limit, and will again. No query could work it out either, and the write must not fail for it.
            }
        }
    }
}
