namespace Replication.Client;

/// <summary>Where a program begins.</summary>
public sealed class Cluster : ICluster
{
    private readonly Dispatcher _dispatcher;

    private Cluster(ClusterOptions options) => _dispatcher = new Dispatcher(options);

    /// <inheritdoc/>
    public IQueryIndexManager QueryIndexes => new QueryIndexManager(_dispatcher);

    /// <inheritdoc/>
    public IBucketManager Buckets => new BucketManager(new ManageCalls(_dispatcher));

    /// <inheritdoc/>
    public IUserManager Users => new UserManager(_dispatcher);

    /// <inheritdoc/>
    public ISearchIndexManager SearchIndexes => new SearchService(_dispatcher, "/v1");

    internal Dispatcher Dispatcher => _dispatcher;

    /// <summary>Checks the options, and contacts nobody: a wrong address or password shows at the first call.</summary>
    /// <param name="connectionString">The <c>http://</c> or <c>https://</c> URL of the manage port, or several with commas between them.</param>
    /// <param name="options">The credentials, and all else.</param>
    /// <exception cref="InvalidArgumentException">It is no such URL, or the password would travel in clear beyond loopback.</exception>
    public static Task<ICluster> ConnectAsync(string connectionString, ClusterOptions? options = null)
    {
        try
        {
            return Task.FromResult<ICluster>(new Cluster((options?.Copy() ?? new()).WithConnectionString(connectionString)));
        }
        catch (InvalidArgumentException error)
        {
            return Task.FromException<ICluster>(error);
        }
    }

    /// <inheritdoc cref="ConnectAsync(string, ClusterOptions)" path="/summary"/>
    public static Task<ICluster> ConnectAsync(string connectionString, string username, string password) =>
        ConnectAsync(connectionString, new ClusterOptions().WithCredentials(username, password));

    /// <inheritdoc cref="ConnectAsync(string, ClusterOptions)" path="/summary"/>
    public static Task<ICluster> ConnectAsync(string connectionString, Action<ClusterOptions> configureOptions) => ConnectAsync(connectionString, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ConnectAsync(string, ClusterOptions)" path="/summary"/>
    public static Task<ICluster> ConnectAsync(ClusterOptions options) => ConnectAsync(options?.ConnectionString ?? "", options);

    /// <inheritdoc/>
    public ValueTask<IBucket> BucketAsync(string name) => new(new Bucket(this, name));

    /// <inheritdoc/>
    public Task<IQueryResult<T>> QueryAsync<T>(string statement, QueryOptions? options = null) => Statements.QueryAsync<T>(_dispatcher, null, statement, options);

    /// <inheritdoc/>
    public Task<IAnalyticsResult<T>> AnalyticsQueryAsync<T>(string statement, AnalyticsOptions? options = null) => Statements.AnalyzeAsync<T>(_dispatcher, null, statement, options);

    /// <inheritdoc/>
    public Task<ISearchResult> SearchQueryAsync(string indexName, ISearchQuery query, SearchOptions? options = null) => SearchAsync(indexName, new SearchRequest(query), options);

    /// <inheritdoc/>
    public Task<ISearchResult> SearchAsync(string searchIndexName, SearchRequest searchRequest, SearchOptions? options = null) =>
        new SearchService(_dispatcher, "/v1").SearchAsync(searchIndexName, searchRequest, options);

    /// <inheritdoc/>
    public Task<IPingReport> PingAsync(PingOptions? options = null) => new Health(_dispatcher, null).PingAsync(options);

    /// <inheritdoc/>
    public Task<IDiagnosticsReport> DiagnosticsAsync(DiagnosticsOptions? options = null) => Task.FromResult(new Health(_dispatcher, null).Describe(options));

    /// <inheritdoc/>
    public Task WaitUntilReadyAsync(TimeSpan timeout, WaitUntilReadyOptions? options = null) => new Health(_dispatcher, null).WaitAsync(timeout, options);

    /// <summary>Closes the connections. Calls under way end with a <see cref="RequestCanceledException"/>.</summary>
    public void Dispose() => _dispatcher.Dispose();

    /// <inheritdoc cref="Dispose"/>
    public ValueTask DisposeAsync()
    {
        Dispose();
        return default;
    }
}
