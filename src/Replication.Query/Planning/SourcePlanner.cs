namespace Replication.Querying;

/// <summary>Chooses how each source of a SELECT is read, and tests each condition as soon as its sources are there. They are joined in the order written.</summary>
internal sealed class SourcePlanner
{
    private readonly QueryPlanner _planner;
    private readonly BoundSelect _select;
    private readonly List<Expr> _conditions;
    private readonly AccessPath?[] _paths;

    public SourcePlanner(QueryPlanner planner, BoundSelect select)
    {
        (_planner, _select) = (planner, select);
        _conditions = [.. select.Sources.Where(source => !source.IsOuter).Select(source => source.On).Append(select.Where).SelectMany(Conditions.Split), .. VectorFunctions.Implied(select)];
        _paths = [.. select.Sources.Select(source => source.Collection is null ? null : Choose(source))];
    }

    /// <summary>By how many terms of ORDER BY the rows come.</summary>
    public int OrderedTerms => _paths.FirstOrDefault()?.OrderedTerms ?? 0;

    /// <inheritdoc cref="AccessPath.Tally"/>
    public Func<QueryContext, RowTally>? Tally => _paths.FirstOrDefault()?.Tally;

    /// <summary>The expressions that an index's row may give, each with a reading that falls back on the document.</summary>
    public List<(Expr, Evaluator)> CompileCovered() =>
    [
        .. _select.Sources.Zip(_paths).SelectMany(each => (each.Second?.Covered ?? []).Select((expr, number) => (expr, Covered(each.First.Slot, number, _planner.Compiler.Compile(expr))))),
    ];

    public NestedLoops Compile()
    {
        var first = _select.Sources.Count > 0 ? _select.Sources[0].Slot : int.MaxValue;
        var filters = _conditions.ToLookup(condition => Conditions.LastSlot(condition) is var last && last >= first ? last : -1);
        List<NestedLoops.Loop> loops = [];
        var guard = Filter(filters[-1], "FILTER");
        foreach (var (source, path) in _select.Sources.Zip(_paths))
        {
            var (alias, join) = (_planner.Sql.Write(new SourceRef(source.Slot)), source.IsOuter ? "LEFT " : "");
            _planner.Explain(join + (path?.Describe($"{source.Collection} AS {alias}", _planner.Sql) ?? $"UNNEST {_planner.Sql.Write(source.Array!)} AS {alias}"));
            var read = path is null ? NestedLoops.Items(_planner.Compiler.Compile(source.Array!)) : NestedLoops.Documents(path.Compile(_planner.Compiler), WantsDeleted(source));
            loops.Add(new NestedLoops.Loop(source.Slot, read, source.IsOuter, Filter(source.IsOuter ? Conditions.Split(source.On) : [], "  ON"), Filter(filters[source.Slot], "  FILTER")));
        }

        return new NestedLoops(guard, [.. loops]);
    }

    private static Evaluator Covered(int slot, int number, Evaluator otherwise) =>
        context => context.Frames[slot] is { IsCovered: true } frame ? frame.Covered(number) : otherwise(context);

    /// <summary>As in Couchbase Lite, a condition on <c>META().deleted</c> brings in the tombstones.</summary>
    private bool WantsDeleted(BoundSource source) => _select.Conditions.Any(condition => condition.Has(node => node is MetaRef { Field: MetaField.Deleted } meta && meta.Slot == source.Slot));

    private Evaluator[] Filter(IEnumerable<Expr> conditions, string label)
    {
        foreach (var condition in conditions)
        {
            _planner.Explain($"{label} {_planner.Sql.Write(condition)}");
        }

        return _planner.Compiler.Compile(conditions);
    }

    private AccessPath Choose(BoundSource source)
    {
        var collection = _planner.CollectionAt(source.Slot);

        // A batch's own documents come after all that a path gives, so then no path gives an order.
        var order = source == _select.Sources[0] && !_select.IsGrouped && collection.Edits.Count == 0 ? _select.OrderBy : [];
        var unnests = _select.Sources.Where(other => other is { Array: not null, IsOuter: false } && !source.IsOuter).ToList();
        var request = new AccessRequest(source.Slot, source.IsOuter ? Conditions.Split(source.On) : _conditions, unnests, order, _select);
        var indexed = (
            from index in WantsDeleted(source) ? [] : collection.Indexes
            let indexer = Indexer.Of(index.Definition)
            where indexer.Serves(request)
            from path in indexer.Offer(index, request)
            select (Index: index, Path: path)).ToList();
        IEnumerable<AccessPath> paths = [new ScanPath(request), new IdPath(request), .. indexed.Select(each => each.Path), .. HashPath.Offer(request)];
        var chosen = paths.MinBy(path => Cost(path, order))!;
        indexed.FindAll(each => each.Path == chosen).ForEach(each => _planner.Use(source.Slot, each.Index));
        return WantsDeleted(source) ? chosen : NearestPath.Around(chosen, request, _planner);
    }

    /// <summary>Rows that come in order need no sort, and under a limit only the first few are read.</summary>
    private double Cost(AccessPath path, Seq<SortTerm> order) => path.Share * (
        order.Count == 0 ? path.Effort
        : path.OrderedTerms == 0 ? path.Effort + 1.5
        : (path.Effort + (path.OrderedTerms < order.Count ? 1 : 0)) * (_select.Limit is null ? 1 : 0.15));
}
