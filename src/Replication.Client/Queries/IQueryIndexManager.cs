namespace Replication.Client;

/// <summary>The indexes that queries use. No query needs one, a primary index included: they only save time.</summary>
public interface IQueryIndexManager
{
    /// <summary>Lists indexes.</summary>
    Task<IEnumerable<QueryIndex>> GetAllIndexesAsync(string bucketName, GetAllQueryIndexOptions? options = null);

    /// <summary>Creates an index on these expressions of SQL++, and returns once it is built.</summary>
    /// <exception cref="IndexExistsException">There is one of that name.</exception>
    Task CreateIndexAsync(string bucketName, string indexName, IEnumerable<string> indexKeys, CreateQueryIndexOptions? options = null);

    /// <summary>Gives a name to the index of ids, which every collection has.</summary>
    Task CreatePrimaryIndexAsync(string bucketName, CreatePrimaryQueryIndexOptions? options = null);

    /// <summary>Drops an index.</summary>
    /// <exception cref="IndexNotFoundException">There is none of that name.</exception>
    Task DropIndexAsync(string bucketName, string indexName, DropQueryIndexOptions? options = null);

    /// <summary>Takes that name away.</summary>
    Task DropPrimaryIndexAsync(string bucketName, DropPrimaryQueryIndexOptions? options = null);

    /// <summary>Builds a collection's deferred indexes.</summary>
    Task BuildDeferredIndexesAsync(string bucketName, BuildDeferredQueryIndexOptions? options = null);

    /// <summary>Waits until these indexes are online.</summary>
    /// <exception cref="IndexNotFoundException">One of them is not there.</exception>
    Task WatchIndexesAsync(string bucketName, IEnumerable<string> indexNames, WatchQueryIndexOptions? options = null);
}

/// <summary>As <see cref="IQueryIndexManager"/>, for one collection.</summary>
public interface ICollectionQueryIndexManager
{
    /// <inheritdoc cref="IQueryIndexManager.GetAllIndexesAsync"/>
    Task<IEnumerable<QueryIndex>> GetAllIndexesAsync(GetAllQueryIndexOptions? options = null);

    /// <inheritdoc cref="IQueryIndexManager.CreateIndexAsync"/>
    Task CreateIndexAsync(string indexName, IEnumerable<string> fields, CreateQueryIndexOptions? options = null);

    /// <inheritdoc cref="IQueryIndexManager.CreatePrimaryIndexAsync"/>
    Task CreatePrimaryIndexAsync(CreatePrimaryQueryIndexOptions? options = null);

    /// <inheritdoc cref="IQueryIndexManager.DropIndexAsync"/>
    Task DropIndexAsync(string indexName, DropQueryIndexOptions? options = null);

    /// <inheritdoc cref="IQueryIndexManager.DropPrimaryIndexAsync"/>
    Task DropPrimaryIndexAsync(DropPrimaryQueryIndexOptions? options = null);

    /// <inheritdoc cref="IQueryIndexManager.BuildDeferredIndexesAsync"/>
    Task BuildDeferredIndexesAsync(BuildDeferredQueryIndexOptions? options = null);

    /// <inheritdoc cref="IQueryIndexManager.WatchIndexesAsync"/>
    Task WatchIndexesAsync(IEnumerable<string> indexNames, TimeSpan duration, WatchQueryIndexOptions? options = null);
}

/// <summary>An index.</summary>
/// <param name="Name">Its name within its collection.</param>
/// <param name="IsPrimary">Whether it is the index of ids.</param>
/// <param name="State"><c>online</c>, <c>building</c> or <c>deferred</c>.</param>
/// <param name="IndexKey">Its expressions.</param>
/// <param name="Condition">What a document must meet to be in it, if anything.</param>
/// <param name="BucketName">Its bucket.</param>
/// <param name="ScopeName">Its scope.</param>
/// <param name="CollectionName">Its collection.</param>
public sealed record QueryIndex(string Name, bool IsPrimary, string State, IReadOnlyList<string> IndexKey, string? Condition, string BucketName, string ScopeName, string CollectionName)
{
    /// <summary>Its bucket's name if it is in the default collection, and else its collection's.</summary>
    public string Keyspace => ScopeName == CollectionName && ScopeName == Core.CollectionName.Default.Name ? BucketName : CollectionName;
}
