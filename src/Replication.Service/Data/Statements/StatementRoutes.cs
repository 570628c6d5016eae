using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using Replication.Gateway;
using Replication.Querying;

namespace Replication.Service;

/// <summary>Runs statements of SQL++. Analytics queries are the same, but that they cannot write, and only a few run at once.</summary>
internal sealed class StatementRoutes
{
    private const int MostPrepared = 256;
    private const int LongestPrepared = 16 * 1024;

    private static readonly DatabaseError[] OfStatements = [DatabaseError.InvalidQuery, DatabaseError.InvalidQueryParameter, DatabaseError.MissingIndex, DatabaseError.ModelNotRegistered];

    private readonly ConcurrentDictionary<(string? Bucket, string? Scope, string Text), Prepared> _prepared = [];
    private int _analyses;

    public ManageRoute[] All =>
    [
        DataApi.Route("POST", "v1/query", Permission.ReadPools, request => RunAsync(request, isAnalytics: false)),
        DataApi.Route("POST", "v1/analytics", Permission.ReadPools, AnalyzeAsync),
    ];

    private static string Milliseconds(TimeSpan time) => string.Create(CultureInfo.InvariantCulture, $"{time.TotalMilliseconds:0.###}ms");

    private static DataException Explain(GatewayRequest request, Exception error, bool isAnalytics)
    {
        var failure = error is ReplicationException known && Array.Exists(OfStatements, known.Is)
            ? new DataException(known.Is(DatabaseError.MissingIndex) ? DataError.IndexFailure : DataError.PlanningFailure, known.Message)
            : DataException.Of(request, error);
        var code = failure.Code switch
        {
            DataError.BucketNotFound or DataError.ScopeNotFound => isAnalytics ? DataError.DataverseNotFound : DataError.IndexFailure,
            DataError.CollectionNotFound => isAnalytics ? DataError.DatasetNotFound : DataError.IndexFailure,
            DataError.ParsingFailure or DataError.PlanningFailure or DataError.IndexFailure when isAnalytics => DataError.CompilationFailure,
            var same => same,
        };
        return new DataException(code, failure.Message);
    }

    private static DataException Refusal(AbsentCommand command) => command.Word is "PREPARE" or "EXECUTE"
        ? new(DataError.PreparedStatementFailure, "Statements are not prepared by name. Send the statement itself, with AdHoc(false).")
        : new(DataError.FeatureNotAvailable, $"There is no {Quoting.Plain(command.Word.ToUpperInvariant())} statement. Transactions, dataverses, datasets and functions of the user's do not exist here.");

    private async Task AnalyzeAsync(GatewayRequest request)
    {
        try
        {
            await (Interlocked.Increment(ref _analyses) <= Limits.AnalyticsQueries
                ? RunAsync(request, isAnalytics: true)
                : throw new DataException(DataError.JobQueueFull, $"This node is running {Limits.AnalyticsQueries} analytics queries."));
        }
        finally
        {
            Interlocked.Decrement(ref _analyses);
        }
    }

    private async Task RunAsync(GatewayRequest request, bool isAnalytics)
    {
        var arrival = Stopwatch.GetTimestamp();
        var statement = await request.ReadObjectAsync(StatementRequest.Read);
        try
        {
            var prepared = Prepare(statement);
            var start = Stopwatch.GetTimestamp();
            var (rows, mutations) = prepared.Command switch
            {
                AbsentCommand absent => throw Refusal(absent),
                SelectCommand select => (await SelectAsync(request, statement, prepared, select, isAnalytics), 0),
                _ when isAnalytics || statement.IsReadOnly => throw new DataException(DataError.PlanningFailure, "The request is read-only, and the statement writes."),
                InsertCommand or UpdateCommand => await DataChange.RunAsync(request, statement, (ChangeCommand)prepared.Command),
                var other => (await IndexRoutes.RunAsync(request, statement, (ChangeCommand)other), 0),
            };
            var (count, size) = (0L, 0L);
            await RowReply.SendAsync(request, rows.Select(row => ((count, size) = (count + 1, size + row.Length), row).row), meta =>
            {
                meta.WriteString("request_id", Guid.NewGuid());
                meta.WriteString("client_context_id", statement.ContextId);
                if (statement.WantsMetrics)
                {
                    meta.WriteObject("metrics", metrics =>
                    {
                        metrics.WriteString("elapsed_time", Milliseconds(Stopwatch.GetElapsedTime(arrival)));
                        metrics.WriteString("execution_time", Milliseconds(Stopwatch.GetElapsedTime(start)));
                        metrics.WriteNumber("result_count", count);
                        metrics.WriteNumber("result_size", size);
                        metrics.WriteNumber("mutation_count", mutations);
                    });
                }
            }, error => Explain(request, error, isAnalytics));
        }
        catch (Exception error) when (error is not ManageException)
        {
            throw Explain(request, error, isAnalytics);
        }
    }

    private static async Task<IAsyncEnumerable<byte[]>> SelectAsync(GatewayRequest request, StatementRequest statement, Prepared prepared, SelectCommand select, bool isAnalytics)
    {
        var database = (await statement.OpenAsync(request, select.Reads, isAnalytics ? Permission.Analyze : Permission.Select))?.Database;
        var query = prepared.Query ??= new ServerQuery(select.Select, statement.CollectionOf);
        return select.IsExplained
            ? AsyncEnumerable.Repeat(JsonText.Write(writer => writer.WriteObject(null, row => row.WriteString("plan", query.Explain(database)))).ToArray(), 1)
            : query.RunAsync(database, statement.Parameters, request.Context.RequestAborted);
    }

    private Prepared Prepare(StatementRequest statement)
    {
        try
        {
            if (!statement.IsPrepared || statement.Text.Length > LongestPrepared)
            {
                return new Prepared(SqlParser.ParseCommand(statement.Text));
            }

            if (_prepared.Count > MostPrepared)
            {
                _prepared.Clear();
            }

            return _prepared.GetOrAdd((statement.Bucket, statement.Scope, statement.Text), key => new Prepared(SqlParser.ParseCommand(key.Text)));
        }
        catch (ReplicationException error)
        {
            throw new DataException(DataError.ParsingFailure, error.Message);
        }
    }

    /// <summary>It holds only names, so it outlives any change of the collections and their indexes.</summary>
    private sealed record Prepared(ServerCommand Command)
    {
        public ServerQuery? Query { get; set; }
    }
}
