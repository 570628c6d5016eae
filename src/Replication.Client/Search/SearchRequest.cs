using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>A search by words, by vectors, or by both. A document that both find has the sum of their scores.</summary>
/// <param name="SearchQuery">The search by words.</param>
/// <param name="VectorSearch">The search by vectors.</param>
public sealed record SearchRequest(ISearchQuery? SearchQuery = null, VectorSearch? VectorSearch = null)
{
    /// <summary>Begins with words.</summary>
    public static SearchRequest Create(ISearchQuery searchQuery) => new(searchQuery);

    /// <summary>Begins with vectors.</summary>
    public static SearchRequest Create(VectorSearch vectorSearch) => new(null, vectorSearch);

    /// <summary>A copy that has this too.</summary>
    public SearchRequest WithSearchQuery(ISearchQuery searchQuery) => this with { SearchQuery = searchQuery };

    /// <summary>A copy that has this too.</summary>
    public SearchRequest WithVectorSearch(VectorSearch vectorSearch) => this with { VectorSearch = vectorSearch };
}

/// <summary>One or more searches for the nearest vectors.</summary>
/// <param name="VectorQueries">The searches.</param>
/// <param name="Options">How they are joined.</param>
public sealed record VectorSearch(ICollection<VectorQuery> VectorQueries, VectorSearchOptions? Options = null)
{
    /// <summary>Makes one.</summary>
    public static VectorSearch Create(VectorQuery vectorQuery, VectorSearchOptions? options = null) => new([vectorQuery], options);

    /// <summary>Makes one.</summary>
    public static VectorSearch Create(ICollection<VectorQuery> vectorQueries, VectorSearchOptions? options = null) => new(vectorQueries, options);
}

/// <summary>For a <see cref="VectorSearch"/>.</summary>
/// <param name="VectoryQueryCombination">By default, any. The name is the SDK's.</param>
public sealed record VectorSearchOptions(VectorQueryCombination? VectoryQueryCombination = null);

/// <summary>Which vector queries must find a document.</summary>
public enum VectorQueryCombination
{
    /// <summary>All.</summary>
    And,

    /// <summary>Any.</summary>
    Or,
}

/// <summary>Finds the documents whose vectors are nearest to one.</summary>
/// <param name="VectorFieldName">A field of the type <c>vector</c> or <c>vector_base64</c>.</param>
/// <param name="Options">How many, and among which.</param>
public sealed record VectorQuery(string VectorFieldName, VectorQueryOptions? Options = null)
{
    /// <summary>The vector.</summary>
    public float[]? Vector { get; init; }

    /// <summary>In its place, little-endian 32-bit floats in base64.</summary>
    public string? Base64EncodedVector { get; init; }

    /// <summary>Makes one.</summary>
    public static VectorQuery Create(string vectorFieldName, float[] vector, VectorQueryOptions? options = null) => new(vectorFieldName, options) { Vector = vector };

    /// <summary>Makes one.</summary>
    public static VectorQuery Create(string vectorFieldName, string base64EncodedVector, VectorQueryOptions? options = null) => new(vectorFieldName, options) { Base64EncodedVector = base64EncodedVector };

    /// <summary>A copy with this vector.</summary>
    public VectorQuery WithVector(float[] vector) => this with { Vector = vector, Base64EncodedVector = null };

    /// <summary>A copy with this vector.</summary>
    public VectorQuery WithBase64EncodedVector(string vector) => this with { Vector = null, Base64EncodedVector = vector };

    /// <summary>A copy with these options.</summary>
    public VectorQuery WithOptions(VectorQueryOptions options) => this with { Options = options };

    internal JsonObject Export() => new()
    {
        ["field"] = VectorFieldName,
        ["vector"] = Vector is null ? null : SearchNodes.ArrayOf(Vector.Select(number => (JsonNode?)number)),
        ["vector_base64"] = Base64EncodedVector,
        ["k"] = Options?.NumCandidates,
        ["boost"] = Options?.Boost,
        ["filter"] = Options?.Filter?.Export(),
    };
}

/// <summary>For a <see cref="VectorQuery"/>.</summary>
/// <param name="Boost">Multiplies its scores.</param>
/// <param name="Filter">The nearest are taken from what this finds.</param>
public sealed record VectorQueryOptions(float? Boost = null, ISearchQuery? Filter = null)
{
    /// <summary>How many documents it finds: by default 3.</summary>
    public uint? NumCandidates { get; init; }

    /// <summary>A copy with this <see cref="NumCandidates"/>.</summary>
    public VectorQueryOptions WithNumCandidates(uint numCandidates) => this with { NumCandidates = numCandidates };

    /// <summary>A copy with this <see cref="Boost"/>.</summary>
    public VectorQueryOptions WithBoost(float boost) => this with { Boost = boost };

    /// <summary>A copy with this <see cref="Filter"/>.</summary>
    public VectorQueryOptions WithFilter(ISearchQuery filter) => this with { Filter = filter };
}
