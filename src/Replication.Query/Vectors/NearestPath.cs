namespace Replication.Querying;

/// <summary>
/// Gives the documents that are likely to be the nearest to a target, or within a distance of it, in no order. It is the one path
/// that may give too few. Where the path that it stands in for turns out to give only a few documents, those are all measured instead.
/// </summary>
internal sealed class NearestPath(DistanceCall call, AccessPath otherwise, Constraint? within) : AccessPath
{
    /// <summary>So many documents are measured in about the time of a search.</summary>
    private const int FewDocuments = 256;

    private const int UsualLimit = 10;

    /// <summary>The plan holds the latest model, so that it is not read again for each run.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("CodeQuality", "IDE0052", Justification = "It keeps the model alive.")]
    private VectorModel? _model;

    public override double Share => otherwise.Share;

    /// <summary>Whether later terms of ORDER BY decide between equal distances, so that all such documents are needed.</summary>
    private bool WantsTies { get; init; }

    private bool IsNarrowed => otherwise.Share < 1;

    /// <summary>Gives the other path itself, unless the query sorts by a distance under a limit, or sets a bound on one.</summary>
    public static AccessPath Around(AccessPath otherwise, AccessRequest request, QueryPlanner planner)
    {
        var select = request.Select;
        var isFirst = select.Sources[0].Slot == request.Slot;
        var sorted = select.OrderBy is [{ IsDescending: false, Expr: var key }, ..] && IsSearchable(key) && isFirst && select is { Limit: not null, IsGrouped: false } ? key : null;
        var within = request.Constraints.FirstOrDefault(each => each.Kind is ConstraintKind.Below or ConstraintKind.AtMost && IsSearchable(each.Key) && each.Key == (sorted ?? each.Key));
        return (sorted ?? within?.Key) is not CallExpr call || (!isFirst && otherwise.Share < 1) ? otherwise : new NearestPath(DistanceCall.Of(call, planner), otherwise, within)
        {
            Tally = sorted is null ? null : planner.Compiler.PerRun(_ => new RowTally()),
            WantsTies = select.OrderBy.Count > 1,
        };

        bool IsSearchable(Expr expr) => VectorFunctions.IsApproximate(expr) && DistanceCall.SlotOf(expr) == request.Slot
            && !expr.Operands[1].Has(node => node is VariableRef or SubqueryRef || (node is SlotRef read && read.Slot >= request.Slot));
    }

    public override string Describe(string source, SqlText sql)
    {
        string?[] terms = [VectorMetrics.NameOf(call.Indexer.Settings.Metric), Tally is null ? null : "NEAREST", within is null ? null : $"WITHIN {sql.Write(within.Operand)}"];
        return $"SEARCH {source} USING VECTOR INDEX {SqlText.Name(call.Index.Name)} ({string.Join(", ", terms.OfType<string>())})"
            + (IsNarrowed ? $", OR IF IT FINDS FEW {otherwise.Describe(source, sql)}" : "");
    }

    public override Func<QueryContext, Frame, IEnumerable<Frame>> Compile(ExprCompiler compiler)
    {
        var (other, runOf, measure) = (otherwise.Compile(compiler), call.CompileRun(compiler), call.Compile(compiler));
        var bound = within is null ? null : compiler.Compile(within.Operand);
        return Read;

        IEnumerable<Frame> Read(QueryContext context, Frame frame)
        {
            var (run, radius, tally) = (runOf(context), bound?.Invoke(context), Tally?.Invoke(context));
            IndexScan rows = (start, end) => frame.Collection!.IndexRows(call.Index, start, end);
            var state = VectorState.Read(rows).GetValueOrDefault();
            if (run.Target is not { } target || radius is { IsValued: false })
            {
                return [];
            }

            if (radius is { IsNumber: false } || state.MovedThrough is not null)
            {
                return other(context, frame);
            }

            if (IsNarrowed && FewOf(other(context, frame), (int)Math.Min(1e7, Math.Max(FewDocuments, Math.Sqrt((double)state.Count * (tally?.Wanted ?? UsualLimit))))) is { } few)
            {
                return few.Select(sequence => Point(frame, sequence, isLive: false));
            }

            var model = _model = state.ModelOf(call.Indexer.Settings, rows);
            var search = new NearestSearch(new ListProbe(rows, state, model, target, context.Cancellation), () => measure(context))
            {
                Probes = run.Probes > 0 ? run.Probes : Math.Max(1, state.Probes),
                ChoosesProbes = run.Probes == 0 && call.Indexer.Settings.Probes == 0,
                IsAccurate = run.IsAccurate && !model.IsLossless,
                Radius = radius?.Real,
                Tally = tally,
                WantsTies = WantsTies,
            };
            return search.Run().Select(sequence => Point(frame, sequence, isLive: true));
        }
    }

    private static Frame Point(Frame frame, long sequence, bool isLive)
    {
        frame.Point(sequence, isLive);
        return frame;
    }

    private static List<long>? FewOf(IEnumerable<Frame> documents, int most) => documents.Take(most + 1).Select(frame => frame.Sequence).ToList() is var found && found.Count <= most ? found : null;
}
