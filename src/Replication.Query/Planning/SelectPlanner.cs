namespace Replication.Querying;

/// <summary>Puts together the stages of one SELECT: sources, groups, order, columns, DISTINCT and the limit.</summary>
internal sealed class SelectPlanner(QueryPlanner planner, BoundSelect select)
{
    private readonly ExprCompiler _compiler = planner.Compiler;

    public Func<QueryContext, IEnumerable<Value[]>> Plan()
    {
        if (select is { Sources: [{ Collection: { } name } only], Where: null, GroupBy.Count: 0, IsGrouped: true } && Aggregates() is [var count] && Aggregate.IsCountOfRows(count) && !ReadsRows([count]))
        {
            planner.Explain($"COUNT {name} WITHOUT READING IT");
            return _compiler.Knowing([(count, context => Value.Of(context.Frames[only.Slot].Collection!.CountLive()))], () => Output(context => [context], 0));
        }

        var extreme = ExtremeFirst();
        var sources = extreme ?? new SourcePlanner(planner, select);
        return _compiler.Knowing(sources.CompileCovered(), () =>
        {
            var loops = sources.Compile();
            return select.IsGrouped ? Group(extreme is null ? loops.Run : context => loops.Run(context).Take(1)) : Output(loops.Run, sources.OrderedTerms, sources.Tally);
        });
    }

    /// <summary>For a lone MIN or MAX, sources whose first row has the answer, if there is a path that gives them in that order.</summary>
    private SourcePlanner? ExtremeFirst()
    {
        if (select is not { Sources: [{ Collection: not null }], GroupBy.Count: 0 } || Aggregates() is not [{ Name: "MIN" or "MAX", Operands: [var key] } call] || ReadsRows([call]))
        {
            return null;
        }

        var isValued = new OperatorExpr(Operator.IsValued, [key]) { Collation = call.Collation };
        var sources = new SourcePlanner(planner, select with
        {
            Results = [key],
            Where = select.Where is null ? isValued : new OperatorExpr(Operator.And, [select.Where, isValued]),
            Having = null,
            OrderBy = [new SortTerm(call.Collation.IsBinary ? key : new CollateExpr(key, call.Collation), IsDescending: call.Name == "MAX")],
            Limit = new LiteralExpr(Value.Of(1)),
        });
        return sources.OrderedTerms > 0 ? sources : null;
    }

    private List<CallExpr> Aggregates() => [.. select.Outputs.SelectMany(output => output.Walk()).Where(Aggregate.Is).Cast<CallExpr>().Distinct()];

    private bool ReadsRows(IEnumerable<Expr> given)
    {
        var known = given.ToHashSet();
        return select.Outputs.Any(output => Conditions.ReadsBeyond(output, _ => true, known));
    }

    private Func<QueryContext, IEnumerable<Value[]>> Group(Func<QueryContext, IEnumerable<QueryContext>> rows)
    {
        planner.Explain(select.GroupBy.Count == 0 ? "AGGREGATE" : $"GROUP BY {planner.Sql.List(select.GroupBy)}");
        var (keys, aggregates) = (select.GroupBy.Select(CollateExpr.Split).ToList(), Aggregates());
        List<Expr> given = [.. keys.Select(key => key.Expr), .. aggregates];
        var registers = given.ConvertAll(_ => _compiler.NewRegister());
        var grouping = new Grouping(
            [.. keys.Select(key => (_compiler.Compile(key.Expr), key.Collation))],
            [.. aggregates.Select(call => (call, _compiler.Compile(call.Operands.Count == 0 ? new LiteralExpr(Value.True) : call.Operands[0])))],
            [.. registers],
            ReadsRows(given) ? [.. select.Sources.Select(source => source.Slot)] : []);
        return _compiler.Knowing(
            given.Zip(registers, (expr, register) => (expr, (Evaluator)(context => context.Registers[register]))),
            () => Output(context => grouping.Run(context, rows(context)), 0));
    }

    private Func<QueryContext, IEnumerable<Value[]>> Output(Func<QueryContext, IEnumerable<QueryContext>> rows, int orderedTerms, Func<QueryContext, RowTally>? tally = null)
    {
        var sql = planner.Sql;
        var isSorted = orderedTerms < select.OrderBy.Count;
        string?[] steps =
        [
            select.Having is null ? null : $"HAVING {sql.Write(select.Having)}",
            select.IsDistinct ? "DISTINCT" : null,
            isSorted ? $"SORT{(orderedTerms > 0 ? " TIES" : "")} BY {sql.List(select.OrderBy.Skip(orderedTerms))}{(select.Limit is null ? "" : ", KEEPING THE FIRST ROWS")}" : null,
            select.Offset is null ? null : $"OFFSET {sql.Write(select.Offset)}",
            select.Limit is null ? null : $"LIMIT {sql.Write(select.Limit)}",
        ];
        steps.OfType<string>().ToList().ForEach(planner.Explain);
        var output = new RowOutput(_compiler.Compile(select.Results))
        {
            Having = Optional(select.Having),
            Distinct = select.IsDistinct ? [.. select.Results.Select(result => CollateExpr.Split(result).Collation)] : null,
            Sorter = isSorted ? new RowSorter([.. select.OrderBy.Select(term => (_compiler.Compile(term.Expr), CollateExpr.Split(term.Expr).Collation, term.IsDescending))], orderedTerms) : null,
            Offset = Optional(select.Offset),
            Limit = Optional(select.Limit),
            Tally = tally,
        };
        return context => output.Run(context, rows(context));
    }

    private Evaluator? Optional(Expr? expr) => expr is null ? null : _compiler.Compile(expr);
}
