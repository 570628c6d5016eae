namespace Replication.Client;

/// <summary>A server, or the nodes of a cluster. It is safe on any thread: make one, and keep it.</summary>
public interface ICluster : ISearchRequester, IDisposable, IAsyncDisposable
{
    /// <summary>Creates, changes, flushes and drops buckets.</summary>
    IBucketManager Buckets { get; }

    /// <summary>The users of this client and of links, and their roles. The users of devices are the admin port's.</summary>
    IUserManager Users { get; }

    /// <summary>Creates, lists and drops the indexes that queries use.</summary>
    IQueryIndexManager QueryIndexes { get; }

    /// <summary>A bucket, which is a database. Whether it exists shows at its first call.</summary>
    ValueTask<IBucket> BucketAsync(string name);

    /// <summary>Runs a statement of SQL++. Its keyspaces are <c>bucket</c> or <c>bucket.scope.collection</c>.</summary>
    Task<IQueryResult<T>> QueryAsync<T>(string statement, QueryOptions? options = null);

    /// <summary>Runs a query that cannot write, over the same collections.</summary>
    Task<IAnalyticsResult<T>> AnalyticsQueryAsync<T>(string statement, AnalyticsOptions? options = null);

    /// <summary>Searches an index by words.</summary>
    /// <exception cref="IndexNotFoundException">There is no such index.</exception>
    Task<ISearchResult> SearchQueryAsync(string indexName, ISearchQuery query, SearchOptions? options = null);

    /// <summary>Contacts each node, with the credentials.</summary>
    Task<IPingReport> PingAsync(PingOptions? options = null);

    /// <summary>Tells what calls have found of each node, and contacts none.</summary>
    Task<IDiagnosticsReport> DiagnosticsAsync(DiagnosticsOptions? options = null);

    /// <summary>Waits until every node answers, or for <see cref="ClusterState.Degraded"/> any one.</summary>
    /// <exception cref="UnambiguousTimeoutException">They did not in time.</exception>
    /// <exception cref="AuthenticationFailureException">A node refused the credentials.</exception>
    Task WaitUntilReadyAsync(TimeSpan timeout, WaitUntilReadyOptions? options = null);
}
