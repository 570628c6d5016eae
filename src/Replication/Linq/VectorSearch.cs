namespace Replication.Linq;

/// <summary>Vector search within a LINQ query. The methods are translated, and cannot be called. A document with no vector has no distance.</summary>
public static class VectorSearch
{
    /// <summary><c>APPROX_VECTOR_DISTANCE</c>, by the metric of the vector's index. Order by it and take the first few, or set a bound on it.</summary>
    /// <param name="vector">What a vector index has as its expression: a property, or a part of a prediction.</param>
    /// <param name="target">A sequence or a memory of numbers, or a string in base64.</param>
    public static double? Distance(object? vector, object target) => throw NotInQuery();

    /// <summary>As the other overload, with the index that has this metric.</summary>
    public static double? Distance(object? vector, object target, DistanceMetric metric) => throw NotInQuery();

    /// <summary>As the other overloads, and reads so many buckets first.</summary>
    public static double? Distance(object? vector, object target, DistanceMetric metric, int probes) => throw NotInQuery();

    /// <summary><c>VECTOR_DISTANCE</c>, which needs no index, and measures every document.</summary>
    public static double? ExactDistance(object? vector, object target, DistanceMetric metric) => throw NotInQuery();

    private static InvalidOperationException NotInQuery() => new("VectorSearch can only be used within a query that starts from a collection's AsQueryable.");
}
