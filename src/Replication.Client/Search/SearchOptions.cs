using System.Text.Json.Nodes;

namespace Replication.Client;

/// <summary>For <see cref="ICluster.SearchQueryAsync"/> and <see cref="ISearchRequester.SearchAsync"/>.</summary>
public sealed class SearchOptions : OperationOptions<SearchOptions>
{
    private readonly JsonObject _members = [];
    private readonly List<ISearchFacet> _facets = [];

    /// <summary>The most hits to give: by default 10. With <see cref="Skip"/>, up to 10,000.</summary>
    public SearchOptions Limit(int limit) => With(_members["size"] = limit);

    /// <summary>The hits to leave out first.</summary>
    public SearchOptions Skip(int skip) => With(_members["from"] = skip);

    /// <summary>Adds stored fields for each hit to have, or <c>*</c> for all.</summary>
    public SearchOptions Fields(params string[] fields) => Append("fields", fields.Select(name => (JsonNode?)name));

    /// <summary>Has each hit show fragments of these stored fields, or of all, with the words that were found marked.</summary>
    public SearchOptions Highlight(HighLightStyle highLightStyle, params string[] fields) => With(_members["highlight"] = highLightStyle == HighLightStyle.None
        ? null
        : new JsonObject { ["style"] = highLightStyle == HighLightStyle.Ansi ? "ansi" : "html", ["fields"] = SearchNodes.ArrayOf(fields) });

    /// <summary>Adds fields to sort by, or <c>_id</c> or <c>_score</c>. A minus before one reverses it. The default is <c>-_score</c>.</summary>
    public SearchOptions Sort(params string[] sort) => Append("sort", sort.Select(name => (JsonNode?)name));

    /// <summary>Adds a step to the sort.</summary>
    public SearchOptions Sort(ISearchSort sort) => Append("sort", [sort.Export()]);

    /// <summary>Adds counts over all matching documents.</summary>
    public SearchOptions Facets(params ISearchFacet[] searchFacets)
    {
        _facets.AddRange(searchFacets);
        return this;
    }

    /// <summary>Searches only these of the index's collections.</summary>
    public SearchOptions Collections(params string[] collectionNames) => With(_members["collections"] = SearchNodes.ArrayOf(collectionNames));

    /// <summary>Gives every hit the score 0.</summary>
    public SearchOptions DisableScoring(bool disableScoring) => With(_members["score"] = disableScoring ? "none" : null);

    /// <summary>Each is met: a search sees every write that has returned.</summary>
    public SearchOptions ScanConsistency(SearchScanConsistency consistency) => With(consistency);

    /// <summary>Fails the search if its bucket has not come as far as these writes, as after a restore.</summary>
    public SearchOptions ConsistentWith(MutationState mutationState) => With(_members["consistent_with"] = new JsonObject(
        mutationState.GroupBy(token => token.BucketRef).Select(bucket => KeyValuePair.Create(bucket.Key, (JsonNode?)bucket.Max(token => token.SequenceNumber)))));

    internal JsonObject Export(SearchRequest request)
    {
        var json = _members.DeepClone().AsObject();
        json["facets"] = new JsonObject(_facets.Select(facet => KeyValuePair.Create(facet.Name, (JsonNode?)facet.ToJson())));
        json["query"] = request.SearchQuery?.Export();
        json["knn"] = SearchNodes.ArrayOf(request.VectorSearch?.VectorQueries.Select(query => (JsonNode?)query.Export()) ?? []);
        json["knn_operator"] = request.VectorSearch?.Options?.VectoryQueryCombination == VectorQueryCombination.And ? "and" : "or";
        return json;
    }

    private SearchOptions Append(string name, IEnumerable<JsonNode?> items)
    {
        items.ToList().ForEach((_members[name] ??= new JsonArray()).AsArray().Add);
        return this;
    }
}

/// <summary>How the words in a fragment are marked.</summary>
public enum HighLightStyle
{
    /// <summary>There are no fragments.</summary>
    None = -1,

    /// <summary>With <c>&lt;mark&gt;</c>. The rest of the text is escaped.</summary>
    Html = 0,

    /// <summary>With a terminal's yellow background.</summary>
    Ansi = 1,
}

/// <summary>How fresh a search's data must be.</summary>
public enum SearchScanConsistency
{
    /// <inheritdoc cref="QueryScanConsistency.NotBounded"/>
    NotBounded,

    /// <inheritdoc cref="QueryScanConsistency.RequestPlus"/>
    RequestPlus,

    /// <summary>It must have the writes of <see cref="SearchOptions.ConsistentWith"/>.</summary>
    AtPlus,
}
