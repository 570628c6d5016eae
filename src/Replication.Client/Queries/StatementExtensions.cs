using System.Runtime.CompilerServices;

namespace Replication.Client;

/// <summary>Queries, with a lambda that sets the options, or from an interpolated string.</summary>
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

    /// <summary>Runs an interpolated statement, whose holes are sent as parameters.</summary>
    public static Task<IQueryResult<T>> QueryInterpolatedAsync<T>(this ICluster cluster, QueryInterpolatedStringHandler handler) =>
        cluster.QueryAsync<T>(handler.ToString(), handler.Options);

    /// <summary>Runs an interpolated statement, whose holes are sent as parameters.</summary>
    public static Task<IQueryResult<T>> QueryInterpolatedAsync<T>(
        this ICluster cluster, QueryOptions options, [InterpolatedStringHandlerArgument(nameof(options))] QueryInterpolatedStringHandler handler) => cluster.QueryAsync<T>(handler.ToString(), handler.Options);

    /// <summary>Runs an interpolated statement, whose holes are sent as parameters.</summary>
    public static Task<IQueryResult<T>> QueryInterpolatedAsync<T>(this ICluster cluster, Action<QueryOptions> configureOptions, QueryInterpolatedStringHandler handler)
    {
        configureOptions(handler.Options);
        return cluster.QueryAsync<T>(handler.ToString(), handler.Options);
    }

    /// <summary>Runs an interpolated statement, whose holes are sent as parameters.</summary>
    public static Task<IQueryResult<T>> QueryInterpolatedAsync<T>(this IScope scope, QueryInterpolatedStringHandler handler) =>
        scope.QueryAsync<T>(handler.ToString(), handler.Options);

    /// <summary>Runs an interpolated statement, whose holes are sent as parameters.</summary>
    public static Task<IQueryResult<T>> QueryInterpolatedAsync<T>(
        this IScope scope, QueryOptions options, [InterpolatedStringHandlerArgument(nameof(options))] QueryInterpolatedStringHandler handler) => scope.QueryAsync<T>(handler.ToString(), handler.Options);

    /// <summary>Runs an interpolated statement, whose holes are sent as parameters.</summary>
    public static Task<IQueryResult<T>> QueryInterpolatedAsync<T>(this IScope scope, Action<QueryOptions> configureOptions, QueryInterpolatedStringHandler handler)
    {
        configureOptions(handler.Options);
        return scope.QueryAsync<T>(handler.ToString(), handler.Options);
    }
}
