namespace Replication.Querying;

/// <summary><c>APPROX_VECTOR_DISTANCE</c>, which needs an index, and <c>VECTOR_DISTANCE</c>, which uses none.</summary>
internal static class VectorFunctions
{
    public const string Approximate = "APPROX_VECTOR_DISTANCE";
    public const string Exact = "VECTOR_DISTANCE";

    public static QueryFunction? Find(string name) => name switch
    {
        Approximate => new(2, 5, call => DistanceCall.Of(call.Expr, Planner(call)).Compile(call.Compiler)) { CompilesArguments = true },
        Exact => new(2, 3, CompileExact),
        _ => null,
    };

    public static bool IsApproximate(Expr expr) => expr is CallExpr { Name: Approximate };

    /// <summary>Gives null if the call names none.</summary>
    public static VectorMetric? MetricOf(CallExpr call) => call.Operands.Count < 3 || call.Operands[2] == Exprs.Null ? null
        : (call.Operands[2] is LiteralExpr { Value.IsString: true } name ? VectorMetrics.Find(name.Value.Text) : null)
            ?? throw QueryErrors.Invalid($"The metric of {call.Name} must be {VectorMetrics.Choices}, in quotes.");

    /// <summary>The conditions that a query has without writing them. Rows with no distance would sort first, so sorting by one leaves them out.</summary>
    public static IEnumerable<Expr> Implied(BoundSelect select) =>
        from term in @select.OrderBy
        let key = CollateExpr.Split(term.Expr).Expr
        where key.Has(node => node is CallExpr { Name: Approximate or Exact }) && !@select.IsGrouped
            && !key.Has(node => node is SlotRef read && @select.Sources.Any(source => source.IsOuter && source.Slot == read.Slot))
        select Exprs.Op(Operator.IsValued, key);

    /// <summary>The last bits of a distance depend on the machine, so no index can hold one.</summary>
    private static QueryPlanner Planner(FunctionCall call) => call.Compiler.Planner ?? throw QueryErrors.Invalid($"An index cannot use {call.Expr.Name}.");

    private static Evaluator CompileExact(FunctionCall call)
    {
        _ = Planner(call);
        var (metric, vector, target) = (MetricOf(call.Expr) ?? VectorMetric.EuclideanSquared, call.Arguments[0], call.Arguments[1]);
        var pair = call.Compiler.PerRun(_ => new Pair(metric));
        return context => pair(context).Distance(vector(context), target(context));
    }

    /// <summary>Reads the target again only when it changes.</summary>
    private sealed class Pair(VectorMetric metric)
    {
        private Value _given;
        private float[] _target = [];
        private float[] _vector = [];

        public Value Distance(Value vector, Value target)
        {
            if (!target.Equals(_given))
            {
                (_given, _target) = (target.Detach(), new float[VectorValues.LengthOf(target) is <= VectorSettings.MostDimensions and var length ? length : 0]);
                _vector = VectorValues.Read(target, _target, metric) is null ? new float[_target.Length] : [];
            }

            return _vector.Length > 0 && VectorValues.Read(vector, _vector, metric) is null ? Value.Of(VectorKernels.Distance(metric, _target, _vector))
                : target.IsMissing ? Value.Missing
                : vector.Unknown;
        }
    }
}
