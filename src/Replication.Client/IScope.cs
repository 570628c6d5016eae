namespace Replication.Client;

/// <summary>A named group of a bucket's collections.</summary>
public interface IScope : ISearchRequester
{
    /// <summary>Its name.</summary>
    string Name { get; }

    /// <summary>Its bucket.</summary>
    IBucket Bucket { get; }

    /// <summary>Whether it is <c>_default</c>.</summary>
    bool IsDefaultScope => Name == CollectionName.Default.Scope;

    /// <inheritdoc cref="Collection"/>
    ICouchbaseCollection this[string name] => Collection(name);

    /// <summary>A collection. Whether it exists shows at its first call.</summary>
    ICouchbaseCollection Collection(string collectionName);

    /// <inheritdoc cref="Collection"/>
    ValueTask<ICouchbaseCollection> CollectionAsync(string collectionName) => new(Collection(collectionName));

    /// <summary>Runs a statement in which a keyspace of one part is a collection of this scope.</summary>
    Task<IQueryResult<T>> QueryAsync<T>(string statement, QueryOptions? options = null);

    /// <summary>As <see cref="QueryAsync"/>, for a query that cannot write.</summary>
    Task<IAnalyticsResult<T>> AnalyticsQueryAsync<T>(string statement, AnalyticsOptions? options = null);
}

internal sealed class Scope(Bucket bucket, string name) : IScope
{
    public string Name => name;

    public IBucket Bucket => bucket;

    public Dispatcher Dispatcher => bucket.Dispatcher;

    public string Path { get; } = $"{bucket.Path}/scopes/{Addresses.Segment(name, "scope's name")}";

    public ISearchIndexManager SearchIndexes => new SearchService(Dispatcher, Path);

    public Task<ISearchResult> SearchAsync(string searchIndexName, SearchRequest searchRequest, SearchOptions? options = null) =>
        new SearchService(Dispatcher, Path).SearchAsync(searchIndexName, searchRequest, options);

    public ICouchbaseCollection Collection(string collectionName) => new CouchbaseCollection(this, collectionName);

    public Task<IQueryResult<T>> QueryAsync<T>(string statement, QueryOptions? options = null) => Statements.QueryAsync<T>(Dispatcher, this, statement, options);

    public Task<IAnalyticsResult<T>> AnalyticsQueryAsync<T>(string statement, AnalyticsOptions? options = null) => Statements.AnalyzeAsync<T>(Dispatcher, this, statement, options);
}
