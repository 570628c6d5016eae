using Replication.Querying;

namespace Replication;

/// <summary>An index that finds the documents whose vectors are nearest to another. <c>APPROX_VECTOR_DISTANCE</c> needs one.</summary>
/// <param name="expression">A SQL++ expression that gives an array of numbers, or little-endian 32-bit floats in base64. It may call <c>PREDICTION</c>.</param>
/// <param name="dimensions">The length of every vector, from 2 to 4,096.</param>
/// <param name="clustering">Its buckets.</param>
public sealed class VectorIndexConfiguration(string expression, int dimensions, VectorClustering clustering) : IndexConfiguration
{
    /// <summary>Makes one with <see cref="VectorClustering.Flat"/> clustering.</summary>
    public VectorIndexConfiguration(string expression, int dimensions, int centroids)
        : this(expression, dimensions, VectorClustering.Flat(centroids))
    {
    }

    /// <summary>The expression as it was given.</summary>
    public string Expression { get; } = expression ?? throw new ArgumentNullException(nameof(expression));

    /// <summary>The length of every vector.</summary>
    public int Dimensions { get; } = dimensions;

    /// <summary>Its buckets.</summary>
    public VectorClustering Clustering { get; } = clustering ?? throw new ArgumentNullException(nameof(clustering));

    /// <summary>By default, the squared Euclidean distance.</summary>
    public DistanceMetric DistanceMetric
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "There is no such metric.");
    }

    /// <summary>By default, a scalar quantizer of 8 bits.</summary>
    public VectorEncoding Encoding { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = VectorEncoding.ScalarQuantizer();

    /// <summary>The index is trained once it has so many vectors, and until then every search is exact. Zero stands for 25 for each centroid, or for each code of a product quantizer.</summary>
    public int MinTrainingSize { get; init; }

    /// <summary>The most vectors that a training reads. Zero stands for 256 for each centroid, or for each code of a product quantizer.</summary>
    public int MaxTrainingSize { get; init; }

    /// <summary>The buckets that a search reads first. With zero, the training finds how many give nearly all of the true neighbours.</summary>
    public int NumProbes { get; init; }

    /// <summary>Whether the app supplies the vectors, through <see cref="QueryIndex.BeginUpdate"/>. The expression then gives the value that each is made from.</summary>
    public bool IsLazy { get; init; }

    /// <summary>A SQL++ condition that makes the index partial: a document that does not meet it has no vector.</summary>
    public string? Where { get; init; }

    internal static VectorIndexConfiguration Of(IndexDefinition definition, VectorSettings settings) =>
        new(definition.Expressions[0], settings.Dimensions, new VectorClustering(settings.Pieces, settings.Centroids))
        {
            DistanceMetric = (DistanceMetric)settings.Metric,
            Encoding = new VectorEncoding(settings.Subquantizers, settings.Bits),
            MinTrainingSize = settings.MinTrainingSize,
            MaxTrainingSize = settings.MaxTrainingSize,
            NumProbes = settings.Probes,
            IsLazy = settings.IsLazy,
            Where = definition.Where,
        };

    internal override IndexDefinition Define() => VectorIndexer.Define(Parse([Expression]), ParseCondition(Where, [Expression]), new VectorSettings(Dimensions, Clustering.Centroids)
    {
        Pieces = Clustering.Subquantizers,
        Metric = (VectorMetric)DistanceMetric,
        Bits = Encoding.Bits,
        Subquantizers = Encoding.Subquantizers,
        MinTrainingSize = MinTrainingSize,
        MaxTrainingSize = MaxTrainingSize,
        Probes = NumProbes,
        IsLazy = IsLazy,
    });
}
