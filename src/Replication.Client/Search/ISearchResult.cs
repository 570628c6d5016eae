namespace Replication.Client;

/// <summary>A cluster or a scope, as the home of search indexes.</summary>
public interface ISearchRequester
{
    /// <summary>Creates, lists and drops its search indexes.</summary>
    ISearchIndexManager SearchIndexes { get; }

    /// <summary>Searches an index by words, by vectors or by both.</summary>
    /// <exception cref="IndexNotFoundException">There is no such index.</exception>
    Task<ISearchResult> SearchAsync(string searchIndexName, SearchRequest searchRequest, SearchOptions? options = null);
}

/// <summary>What a search found. It has been read whole.</summary>
public interface ISearchResult : IEnumerable<ISearchQueryRow>
{
    /// <summary>The page of hits.</summary>
    IList<ISearchQueryRow> Hits { get; }

    /// <summary>By their names.</summary>
    IDictionary<string, IFacetResult> Facets { get; }

    /// <summary>Figures of the whole search.</summary>
    MetaData MetaData { get; }
}

/// <summary>A document that a search found.</summary>
public interface ISearchQueryRow
{
    /// <summary>The document's id.</summary>
    string Id { get; }

    /// <summary>The higher, the better it matches.</summary>
    double Score { get; }

    /// <summary>The index's name, as it was given.</summary>
    string Index { get; }

    /// <summary>The document's <c>scope.collection</c>.</summary>
    string Collection { get; }

    /// <summary>The stored fields that were asked for: strings, longs, doubles and booleans, or for several values a sequence of them.</summary>
    IDictionary<string, object> Fields { get; }

    /// <summary>By field, a highlighted fragment of each text in which words were found.</summary>
    IDictionary<string, List<string>> Fragments { get; }
}

/// <summary>Figures of a search.</summary>
/// <param name="TotalHits">The documents that match, on any page.</param>
/// <param name="MaxScore">The best of their scores.</param>
/// <param name="TimeTook">On the server.</param>
public sealed record MetaData(long TotalHits, double MaxScore, TimeSpan TimeTook)
{
    /// <summary>The partitions that were asked. An index has one.</summary>
    public long TotalCount { get; } = 1;

    /// <summary>The partitions that answered.</summary>
    public long SuccessCount { get; } = 1;

    /// <summary>Zero, since a search that fails throws and never gives a part.</summary>
    public long ErrorCount => Errors.Count;

    /// <summary>Empty, likewise.</summary>
    public Dictionary<string, string> Errors { get; } = [];
}

/// <summary>Searches, with a lambda that sets the options.</summary>
public static class SearchExtensions
{
    /// <inheritdoc cref="ICluster.SearchQueryAsync"/>
    public static Task<ISearchResult> SearchQueryAsync(this ICluster cluster, string indexName, ISearchQuery query, Action<SearchOptions> configureOptions) =>
        cluster.SearchQueryAsync(indexName, query, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ISearchRequester.SearchAsync"/>
    public static Task<ISearchResult> SearchAsync(this ISearchRequester requester, string searchIndexName, SearchRequest searchRequest, Action<SearchOptions> configureOptions) =>
        requester.SearchAsync(searchIndexName, searchRequest, OperationOptions.From(configureOptions));
}
