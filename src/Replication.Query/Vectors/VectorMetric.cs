namespace Replication.Querying;

internal enum VectorMetric
{
    EuclideanSquared,
    Cosine,
    Euclidean,
    Dot,
}

internal static class VectorMetrics
{
    public const string Choices = "EUCLIDEAN_SQUARED, L2_SQUARED, EUCLIDEAN, L2, COSINE or DOT";

    private static readonly string[] Names = ["EUCLIDEAN_SQUARED", "COSINE", "EUCLIDEAN", "DOT"];

    public static string NameOf(VectorMetric metric) => Names[(int)metric];

    public static VectorMetric? Find(string name) => name.ToUpperInvariant().Replace('-', '_') switch
    {
        "L2_SQUARED" => VectorMetric.EuclideanSquared,
        "L2" => VectorMetric.Euclidean,
        var other => Array.IndexOf(Names, other) is >= 0 and var found ? (VectorMetric)found : null,
    };
}
