namespace Replication.Client;

/// <summary>Queries, with a lambda that sets the options.</summary>
public static class StatementExtensions
{
    /// <inheritdoc cref="ICluster.QueryAsync"/>
    public static Task<IQueryResult<T>> QueryAsync<T>(this ICluster cluster, string statement, Action<QueryOptions> configureOptions) =>
        cluster.QueryAsync<T>(statement, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICluster.AnalyticsQueryAsync"/>
    public static Task<IAnalyticsResult<T>> AnalyticsQueryAsync<T>(this ICluster cluster, string statement, Action<AnalyticsOptions> configureOptions) =>
        cluster.AnalyticsQueryAsync<T>(statement, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IScope.QueryAsync"/>
    public static Task<IQueryResult<T>> QueryAsync<T>(this IScope scope, string statement, Action<QueryOptions> configureOptions) =>
        scope.QueryAsync<T>(statement, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IScope.AnalyticsQueryAsync"/>
    public static Task<IAnalyticsResult<T>> AnalyticsQueryAsync<T>(this IScope scope, string statement, Action<AnalyticsOptions> configureOptions) =>
        scope.AnalyticsQueryAsync<T>(statement, OperationOptions.From(configureOptions));
}
