using Replication.Querying;

namespace Replication.Builder;

/// <summary>Vector search.</summary>
public static class VectorFunction
{
    /// <summary><c>APPROX_VECTOR_DISTANCE</c>. Order by it under a limit, or set a bound on it.</summary>
    /// <param name="vector">The expression of a vector index.</param>
    /// <param name="target">What gives the vector to search for, such as a parameter.</param>
    /// <param name="metric">That of the index. It is needed only where several indexes have the expression.</param>
    /// <param name="probes">The buckets to read first, or zero for the index's own number.</param>
    /// <param name="accurate">Whether every vector in those buckets is measured, whatever its code says.</param>
    public static Expression Distance(Expression vector, Expression target, DistanceMetric? metric = null, int probes = 0, bool accurate = false)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(probes);
        Expr[] options = [metric is { } given ? NameOf(given) : Exprs.Null, Exprs.Of(probes), Exprs.True];
        return new(Exprs.Call(VectorFunctions.Approximate, [Expression.TreeOf(vector), Expression.TreeOf(target), .. options[..(accurate ? 3 : probes > 0 ? 2 : metric is null ? 0 : 1)]]));
    }

    /// <summary><c>VECTOR_DISTANCE</c>, which needs no index, and measures every document.</summary>
    public static Expression ExactDistance(Expression vector, Expression target, DistanceMetric metric = DistanceMetric.EuclideanSquared) =>
        new(Exprs.Call(VectorFunctions.Exact, Expression.TreeOf(vector), Expression.TreeOf(target), NameOf(metric)));

    internal static LiteralExpr NameOf(DistanceMetric metric) =>
        Exprs.Of(VectorMetrics.NameOf(Enum.IsDefined(metric) ? (VectorMetric)metric : throw new ArgumentOutOfRangeException(nameof(metric), metric, "There is no such metric.")));
}
