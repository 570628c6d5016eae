using System.Text.Json;
using System.Text.RegularExpressions;

namespace Replication.Client;

/// <summary>Sends statements of SQL++.</summary>
internal static partial class Statements
{
    public static async Task<IQueryResult<T>> QueryAsync<T>(Dispatcher dispatcher, Scope? scope, string statement, QueryOptions? options) =>
        await RunAsync<T, QueryOptions>(dispatcher, "query", scope, statement, options ?? new()).ConfigureAwait(false);

    public static async Task<IAnalyticsResult<T>> AnalyzeAsync<T>(Dispatcher dispatcher, Scope? scope, string statement, AnalyticsOptions? options) =>
        await RunAsync<T, AnalyticsOptions>(dispatcher, "analytics", scope, statement, options ?? new()).ConfigureAwait(false);

    [GeneratedRegex(@"^\s*(SELECT|EXPLAIN)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex OnlyReads();

    private static async Task<StatementResult<T>> RunAsync<T, TOptions>(Dispatcher dispatcher, string service, Scope? scope, string statement, StatementOptions<TOptions> options)
        where TOptions : StatementOptions<TOptions>
    {
        var serializer = dispatcher.Codecs.Serializer(options.SerializerValue);
        var isReadOnly = string.IsNullOrWhiteSpace(statement) ? throw new InvalidArgumentException("The statement is empty.")
            : service == "analytics" || options.IsReadOnly || OnlyReads().IsMatch(statement);
        var body = Replies.Object(writer =>
        {
            writer.WriteString("statement", statement);
            writer.WriteString("client_context_id", options.ContextId ?? Guid.NewGuid().ToString());
            writer.WriteBoolean("readonly", isReadOnly);
            writer.WriteString("bucket", scope?.Bucket.Name);
            writer.WriteString("scope", scope?.Name);
            options.Write(writer, serializer);
        });
        var timeout = service == "analytics" ? dispatcher.Options.AnalyticsTimeout : dispatcher.Options.QueryTimeout;
        var call = new Call(service, HttpMethod.Post, $"/v1/{service}", options, timeout) { Body = body, Idempotent = isReadOnly };
        return new StatementResult<T>(await RowStream.OpenAsync(dispatcher, call).ConfigureAwait(false), serializer);
    }

    private sealed class StatementResult<T>(RowStream rows, ITypeSerializer serializer) : IQueryResult<T>, IAnalyticsResult<T>
    {
        public IAsyncEnumerable<T> Rows => this;

        public QueryMetaData? MetaData => rows.Meta is { } meta
            ? new(meta.GetProperty("request_id").GetString()!, meta.GetProperty("client_context_id").GetString()!, QueryStatus.Success, MetricsOf(meta))
            : null;

        AnalyticsMetaData? IAnalyticsResult<T>.MetaData => MetaData is { Metrics: { } metrics } meta ? new(meta.RequestId, meta.ClientContextId, AnalyticsStatus.Success, metrics) : null;

        public async IAsyncEnumerator<T> GetAsyncEnumerator(CancellationToken cancellationToken = default)
        {
            await foreach (var row in rows.ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                yield return serializer.Decode<T>(row)!;
            }
        }

        public void Dispose() => rows.Dispose();

        private static QueryMetrics? MetricsOf(JsonElement meta) => !meta.TryGetProperty("metrics", out var metrics) ? null : new(
            metrics.GetProperty("elapsed_time").GetString()!,
            metrics.GetProperty("execution_time").GetString()!,
            metrics.GetProperty("result_count").GetUInt32(),
            metrics.GetProperty("result_size").GetUInt64(),
            metrics.GetProperty("mutation_count").GetUInt32());
    }
}
