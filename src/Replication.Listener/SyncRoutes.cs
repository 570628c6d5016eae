using Microsoft.AspNetCore.Http;

namespace Replication.Listener;

/// <summary>Serves databases with no users or channels: <c>/{db}/_blipsync</c>, and <c>/{db}</c>, which a gateway asks for first.</summary>
/// <param name="databases">The databases, by their names in URLs.</param>
internal sealed class SyncRoutes(IReadOnlyDictionary<string, Database> databases)
{
    /// <summary>Takes a request for a WebSocket, and serves it until its connection ends.</summary>
    public Func<HttpContext, Database, CancellationToken, Task> Serve { get; init; } =
        (context, database, stopping) => SyncUpgrade.ServeAsync(context, database, rules: null, Deadlines.ListenerHeartbeat, stopping);

    public Task HandleAsync(HttpContext context, CancellationToken stopping)
    {
        var parts = (context.Request.Path.Value ?? "").Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (parts is not ([_] or [_, "_blipsync"]))
        {
            return HttpReplies.ErrorAsync(context, StatusCodes.Status404NotFound, "There is no such path. A database is at /NAME.");
        }

        if (!databases.TryGetValue(parts[0], out var database))
        {
            return HttpReplies.ErrorAsync(context, StatusCodes.Status404NotFound, $"There is no database named {Quoting.Quote(parts[0])}.");
        }

        if (database.IsClosed || stopping.IsCancellationRequested)
        {
            return HttpReplies.ErrorAsync(context, StatusCodes.Status503ServiceUnavailable, "The database is closing.");
        }

        return parts.Length == 2 ? Serve(context, database, stopping) : DescribeAsync(context, parts[0], database);
    }

    private static Task DescribeAsync(HttpContext context, string name, Database database)
    {
        using var view = database.Read();
        var sequence = view.State.LastSequence;
        return HttpReplies.GetOnlyAsync(context, writer =>
        {
            writer.WriteString("db_name", name);
            writer.WriteNumber("update_seq", sequence);
            writer.WriteString("state", "Online");
        });
    }
}
