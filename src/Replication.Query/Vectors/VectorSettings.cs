using System.Globalization;

namespace Replication.Querying;

/// <summary>The options of a vector index. A size or a number of probes of zero is worked out from the rest.</summary>
/// <param name="Dimensions">The length of every vector.</param>
/// <param name="Centroids">How many each piece has.</param>
internal sealed record VectorSettings(int Dimensions, int Centroids)
{
    public const int MostDimensions = 4096;
    public const int MostCentroids = 64_000;
    public const int MostListBits = 24;

    /// <summary>The numbers that a training holds in memory, whatever size is asked for: 512 MiB of them.</summary>
    private const int MostTrainingNumbers = 1 << 27;

    /// <summary>Into how many pieces a vector is cut for clustering: 1 is flat, and more is a multi-index.</summary>
    public int Pieces { get; init; } = 1;

    public VectorMetric Metric { get; init; }

    /// <summary>The bits of a number or of a subquantizer's code, or zero for no encoding.</summary>
    public int Bits { get; init; }

    /// <summary>Zero unless it is product quantization.</summary>
    public int Subquantizers { get; init; }

    public int MinTrainingSize { get; init; }

    public int MaxTrainingSize { get; init; }

    public int Probes { get; init; }

    public bool IsLazy { get; init; }

    /// <summary>The number of buckets.</summary>
    public int Lists => Enumerable.Repeat(Centroids, Pieces).Aggregate(1, (product, each) => product * each);

    /// <summary>How many vectors there must be for a training.</summary>
    public int TrainsAt => MinTrainingSize > 0 ? MinTrainingSize : Math.Min(25 * Codewords, MaxTrainingSize > 0 ? MaxTrainingSize : int.MaxValue);

    /// <summary>The most that a training reads.</summary>
    public int SampleSize => Math.Min(MaxTrainingSize > 0 ? MaxTrainingSize : Math.Max(256 * Codewords, MinTrainingSize), MostTrainingNumbers / Dimensions);

    private int Codewords => Math.Max(Centroids, Subquantizers > 0 ? 1 << Bits : 0);

    /// <exception cref="ReplicationException">They are not valid.</exception>
    public static VectorSettings Parse(string options)
    {
        var numbers = Array.ConvertAll(options.Split(' '), part => int.TryParse(part, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : -1);
        return numbers is [var dimensions, var centroids, var pieces, >= 0 and <= (int)VectorMetric.Dot and var metric, var bits, var subquantizers, var least, var most, var probes, var isLazy]
            ? new VectorSettings(dimensions, centroids)
            {
                Pieces = pieces,
                Metric = (VectorMetric)metric,
                Bits = bits,
                Subquantizers = subquantizers,
                MinTrainingSize = least,
                MaxTrainingSize = most,
                Probes = probes,
                IsLazy = isLazy != 0,
            }.Checked()
            : throw new ReplicationException(DatabaseError.DatabaseTooNew, "A vector index has options that this release does not know. Use a newer release.");
    }

    public override string ToString() =>
        FormattableString.Invariant($"{Dimensions} {Centroids} {Pieces} {(int)Metric} {Bits} {Subquantizers} {MinTrainingSize} {MaxTrainingSize} {Probes} {(IsLazy ? 1 : 0)}");

    private static void Require(bool holds, FormattableString otherwise) =>
        _ = holds ? 0 : throw new ReplicationException(DatabaseError.InvalidParameter, FormattableString.Invariant(otherwise));

    private VectorSettings Checked()
    {
        Require(Dimensions is >= 2 and <= MostDimensions, $"A vector index has 2 to {MostDimensions} dimensions, and this has {Dimensions}.");
        Require(Centroids is >= 1 and <= MostCentroids, $"A vector index has 1 to {MostCentroids} centroids, and this has {Centroids}.");
        Require(Pieces >= 1 && Dimensions % Pieces == 0, $"The subquantizers of a multi-index must divide the {Dimensions} dimensions, and {Pieces} does not.");
        Require(Subquantizers == 0 || Dimensions % Subquantizers == 0, $"The subquantizers of a product quantizer must divide the {Dimensions} dimensions, and {Subquantizers} does not.");
        Require(MinTrainingSize >= 0 && MaxTrainingSize >= 0, $"A training size cannot be negative.");
        Require(MaxTrainingSize == 0 || MinTrainingSize <= MaxTrainingSize, $"The least training size, {MinTrainingSize}, is above the greatest, {MaxTrainingSize}.");
        Require(Probes >= 0, $"The number of probes cannot be negative.");
        return this;
    }
}
