using System.Numerics;
using Replication.Querying;

namespace Replication;

/// <summary>How a vector index sorts its vectors into buckets, of which a search reads the nearest few.</summary>
public sealed record VectorClustering
{
    internal VectorClustering(int subquantizers, int centroids) => (Subquantizers, Centroids) = (subquantizers, centroids);

    /// <summary>The pieces that are clustered apart. Flat clustering has one.</summary>
    public int Subquantizers { get; }

    /// <summary>The centroids of each piece.</summary>
    public int Centroids { get; }

    /// <summary>One bucket for each centroid.</summary>
    /// <param name="centroids">From 1 to 64,000. The square root of the expected number of vectors is a good choice.</param>
    public static VectorClustering Flat(int centroids) => new(1, centroids);

    /// <summary>A multi-index: a bucket for each combination of its pieces' centroids. That gives very many buckets for little training.</summary>
    /// <param name="subquantizers">The pieces: 2 or more, and a factor of the dimensions.</param>
    /// <param name="bits">Each piece has 2 to this power centroids. All pieces together can have 24 bits.</param>
    public static VectorClustering Multi(int subquantizers = 2, int bits = 8) => subquantizers >= 2 && bits >= 1 && (long)subquantizers * bits <= VectorSettings.MostListBits
        ? new(subquantizers, 1 << bits)
        : throw new ArgumentOutOfRangeException(subquantizers < 2 ? nameof(subquantizers) : nameof(bits), "A multi-index has 2 or more subquantizers of 1 or more bits, and at most 24 bits in all.");

    /// <summary>The centroids, as in <c>316</c>; or the subquantizers and the bits, as in <c>2x8</c>.</summary>
    public override string ToString() => FormattableString.Invariant(Subquantizers == 1 ? (FormattableString)$"{Centroids}" : $"{Subquantizers}x{BitOperations.Log2((uint)Centroids)}");
}
