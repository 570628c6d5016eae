using System.Text;

namespace Replication.Querying;

/// <summary>A query that is ready to run, on any number of threads. It is planned again whenever its collections' indexes have changed.</summary>
internal sealed class CompiledQuery
{
    private readonly List<string> _aliases = [];
    private readonly BoundSelect _select;
    private readonly byte[][] _names;

    /// <summary>For each slot, its place in <see cref="Reads"/>, or -1 for an unnest.</summary>
    private readonly int[] _collectionOfSlot;
    private Plan? _plan;

    /// <param name="statement">The tree.</param>
    /// <param name="resolve">Finds a collection by the name that was written, or throws.</param>
    /// <exception cref="ReplicationException">The query is not valid.</exception>
    public CompiledQuery(SelectStatement statement, Func<string, CollectionName> resolve)
    {
        Statement = SyntaxLimits.Checked(statement);
        _select = new Binder(resolve, _aliases).Bind(statement);
        var reads = CollectionReads.Of(_select);
        (Reads, _names, _collectionOfSlot) = (reads, [.. Columns.Select(Encoding.UTF8.GetBytes)], new int[_aliases.Count]);
        var selects = _select.WithSubqueries().ToList();
        foreach (var source in selects.SelectMany(select => select.Sources))
        {
            _collectionOfSlot[source.Slot] = Array.FindIndex(reads, read => read.Name == source.Collection);
        }

        var nodes = selects.SelectMany(select => select.Expressions).SelectMany(expr => expr.Walk()).ToList();
        ParameterNames = [.. nodes.OfType<ParameterExpr>().Select(parameter => parameter.Name).Distinct()];
        (Predictions, Held) = ([.. nodes.Where(PredictionCalls.Is).Distinct()], [.. nodes.OfType<LiteralExpr>().SelectMany(literal => literal.Held)]);
    }

    public SelectStatement Statement { get; }

    /// <summary>The names of the columns, which all differ.</summary>
    public Seq<string> Columns => _select.Columns;

    public Seq<string> ParameterNames { get; }

    /// <summary>Its calls of models.</summary>
    public Seq<Expr> Predictions { get; }

    /// <inheritdoc cref="LiteralExpr.Held"/>
    public Seq<object> Held { get; }

    /// <summary>The collections that it reads, each once.</summary>
    public IReadOnlyList<CollectionReads> Reads { get; }

    /// <summary>It is made when a live query first needs it.</summary>
    public QueryFootprint Footprint => LazyInitializer.EnsureInitialized(ref field, () => new QueryFootprint(_select, Reads, _collectionOfSlot.Length));

    /// <param name="collections">One for each of <see cref="Reads"/>.</param>
    public string Explain(ICollectionReader[] collections) => PlanFor(collections).Explanation;

    /// <summary>The trailing indexes that a run would read, each with its collection's place in <see cref="Reads"/>.</summary>
    public IReadOnlyList<(int Place, StoredIndex Index)> TrailingIndexes(ICollectionReader[] collections) => PlanFor(collections).Trailing;

    /// <summary>Gives each row as a JSON object with no member for a MISSING column. The parameters are read at once, and the rows as they are asked for.</summary>
    /// <param name="collections">One for each of <see cref="Reads"/>.</param>
    /// <param name="parameters">Their values.</param>
    /// <param name="predictor">Is needed if it has <see cref="Predictions"/>.</param>
    /// <param name="cancellation">Is heeded at every document.</param>
    public IEnumerable<byte[]> Run(ICollectionReader[] collections, IReadOnlyDictionary<string, Value> parameters, IPredictor? predictor, CancellationToken cancellation)
    {
        var plan = PlanFor(collections);
        var (context, json) = (plan.Compiler.NewContext(parameters, cancellation), new ByteBuffer());
        context.Predictor = predictor;
        for (var slot = 0; slot < context.Frames.Length; slot++)
        {
            context.Frames[slot].Collection = _collectionOfSlot[slot] < 0 ? null : collections[_collectionOfSlot[slot]];
        }

        return plan.Rows(context).Select(row =>
        {
            cancellation.ThrowIfCancellationRequested();
            json.Length = 0;
            json.Add((byte)'{');
            for (var i = 0; i < row.Length; i++)
            {
                json.AddMember(_names[i], row[i]);
            }

            json.Add((byte)'}');
            return json.Written.ToArray();
        });
    }

    private Plan PlanFor(ICollectionReader[] collections)
    {
        var basis = Array.ConvertAll(collections, collection => (collection.Indexes, collection.Edits.Count > 0));
        if (Volatile.Read(ref _plan) is { } known && known.Basis.AsSpan().SequenceEqual(basis))
        {
            return known;
        }

        // The compiler keeps the planner, which must not keep these readers and their view.
        var lent = collections;
        var planner = new QueryPlanner(_aliases, slot => lent[_collectionOfSlot[slot]]);
        var plan = new Plan(basis, planner.Plan(_select), planner.Compiler, planner.Explanation)
        {
            Trailing = [.. planner.Trailing.Select(used => (_collectionOfSlot[used.Slot], used.Index))],
        };
        lent = [];
        Volatile.Write(ref _plan, plan);
        return plan;
    }

    private sealed record Plan((Seq<StoredIndex> Indexes, bool HasEdits)[] Basis, Func<QueryContext, IEnumerable<Value[]>> Rows, ExprCompiler Compiler, string Explanation)
    {
        public required (int Place, StoredIndex Index)[] Trailing { get; init; }
    }
}
