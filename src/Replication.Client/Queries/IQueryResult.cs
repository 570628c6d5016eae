namespace Replication.Client;

/// <summary>A statement's rows, which can be read once, and then its metadata. A failure part-way is thrown by the enumeration.</summary>
public interface IQueryResult<out T> : IAsyncEnumerable<T>, IDisposable
{
    /// <summary>The same rows.</summary>
    IAsyncEnumerable<T> Rows { get; }

    /// <summary>Null until the last row has come. For a statement that gives none, it is there at once.</summary>
    QueryMetaData? MetaData { get; }
}

/// <inheritdoc cref="IQueryResult{T}"/>
public interface IAnalyticsResult<out T> : IAsyncEnumerable<T>, IDisposable
{
    /// <inheritdoc cref="IQueryResult{T}.Rows"/>
    IAsyncEnumerable<T> Rows { get; }

    /// <inheritdoc cref="IQueryResult{T}.MetaData"/>
    AnalyticsMetaData? MetaData { get; }
}

/// <summary>How a statement went.</summary>
/// <param name="RequestId">The server's name for the run.</param>
/// <param name="ClientContextId">That of the options, or one made up.</param>
/// <param name="Status">Always success, since a failure is thrown.</param>
/// <param name="Metrics">Null if they were turned off.</param>
public sealed record QueryMetaData(string RequestId, string ClientContextId, QueryStatus Status, QueryMetrics? Metrics);

/// <inheritdoc cref="QueryMetaData"/>
public sealed record AnalyticsMetaData(string RequestId, string ClientContextId, AnalyticsStatus Status, QueryMetrics Metrics);

/// <summary>A statement's counts and times.</summary>
/// <param name="ElapsedTime">From its arrival to its last row, such as <c>1.25ms</c>.</param>
/// <param name="ExecutionTime">The same, without its parsing and planning.</param>
/// <param name="ResultCount">Its rows.</param>
/// <param name="ResultSize">Their bytes.</param>
/// <param name="MutationCount">The documents that it wrote.</param>
public sealed record QueryMetrics(string ElapsedTime, string ExecutionTime, uint ResultCount, ulong ResultSize, uint MutationCount);

/// <summary>How a statement ended.</summary>
public enum QueryStatus
{
    /// <summary>All of its work was done.</summary>
    Success,

    /// <summary>Never given: a failure is thrown.</summary>
    Errors,

    /// <summary>Never given: a failure is thrown.</summary>
    Timeout,

    /// <summary>Never given: a failure is thrown.</summary>
    Fatal,
}

/// <summary>How an analytics query ended.</summary>
public enum AnalyticsStatus
{
    /// <summary>All of its rows were given.</summary>
    Success,
}
