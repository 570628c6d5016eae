namespace Replication;

/// <summary>How the distance between two vectors is measured. With each of them, the nearest is the least.</summary>
public enum DistanceMetric
{
    /// <summary>The sum of the squared differences.</summary>
    EuclideanSquared,

    /// <summary>One minus the cosine of their angle, from 0 to 2.</summary>
    Cosine,

    /// <summary>The square root of <see cref="EuclideanSquared"/>.</summary>
    Euclidean,

    /// <summary>Their dot product, negated.</summary>
    Dot,
}
