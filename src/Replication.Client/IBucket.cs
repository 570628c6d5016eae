namespace Replication.Client;

/// <summary>A database. It holds no connection of its own, so disposing it does nothing.</summary>
public interface IBucket : IDisposable, IAsyncDisposable
{
    /// <summary>Its name.</summary>
    string Name { get; }

    /// <summary>The cluster that it was opened from.</summary>
    ICluster Cluster { get; }

    /// <summary>Creates, changes and drops its scopes and collections.</summary>
    ICouchbaseCollectionManager Collections { get; }

    /// <summary>The design documents of its default collection.</summary>
    IViewIndexManager ViewIndexes { get; }

    /// <summary>Queries a view of its default collection, which is first brought up to date.</summary>
    /// <exception cref="ViewNotFoundException">There is no such design document, or no such view in it.</exception>
    Task<IViewResult<TKey, TValue>> ViewQueryAsync<TKey, TValue>(string designDocument, string viewName, ViewOptions? options = null);

    /// <summary>A scope. Whether it exists shows at its first call.</summary>
    IScope Scope(string scopeName);

    /// <inheritdoc cref="Scope"/>
    ValueTask<IScope> ScopeAsync(string scopeName) => new(Scope(scopeName));

    /// <summary>The scope <c>_default</c>.</summary>
    IScope DefaultScope() => Scope(CollectionName.Default.Scope);

    /// <inheritdoc cref="DefaultScope"/>
    ValueTask<IScope> DefaultScopeAsync() => new(DefaultScope());

    /// <summary>A collection of the default scope.</summary>
    ICouchbaseCollection Collection(string collectionName) => DefaultScope().Collection(collectionName);

    /// <inheritdoc cref="Collection"/>
    ValueTask<ICouchbaseCollection> CollectionAsync(string collectionName) => new(Collection(collectionName));

    /// <summary>The collection <c>_default</c> of the default scope.</summary>
    ICouchbaseCollection DefaultCollection() => Collection(CollectionName.Default.Name);

    /// <inheritdoc cref="DefaultCollection"/>
    ValueTask<ICouchbaseCollection> DefaultCollectionAsync() => new(DefaultCollection());

    /// <summary>Asks each node whether it serves this bucket.</summary>
    Task<IPingReport> PingAsync(PingOptions? options = null);

    /// <summary>Waits until every node serves this bucket, or for <see cref="ClusterState.Degraded"/> any one.</summary>
    Task WaitUntilReadyAsync(TimeSpan timeout, WaitUntilReadyOptions? options = null);
}

internal sealed class Bucket(Cluster cluster, string name) : IBucket
{
    public string Name => name;

    public ICluster Cluster => cluster;

    public Dispatcher Dispatcher => cluster.Dispatcher;

    public string Path { get; } = $"/v1/buckets/{Addresses.Segment(name, "bucket's name")}";

    public ICouchbaseCollectionManager Collections => new CollectionManager(new ManageCalls(Dispatcher), name);

    public IViewIndexManager ViewIndexes => new ViewIndexManager(this);

    public Task<IViewResult<TKey, TValue>> ViewQueryAsync<TKey, TValue>(string designDocument, string viewName, ViewOptions? options = null) =>
        ViewResult<TKey, TValue>.OpenAsync(this, designDocument, viewName, options ?? new());

    public IScope Scope(string scopeName) => new Scope(this, scopeName);

    public Task<IPingReport> PingAsync(PingOptions? options = null) => new Health(Dispatcher, this).PingAsync(options);

    public Task WaitUntilReadyAsync(TimeSpan timeout, WaitUntilReadyOptions? options = null) => new Health(Dispatcher, this).WaitAsync(timeout, options);

    public void Dispose()
    {
    }

    public ValueTask DisposeAsync() => default;
}
