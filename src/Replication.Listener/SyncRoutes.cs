using Microsoft.AspNetCore.Http;

namespace Replication.Listener;

/// <summary>Serves databases to any peer, with no users or channels: <c>/{db}/_blipsync</c>, and <c>/{db}</c>, which a gateway asks for first.</summary>
/// <param name="databases">The databases, by their names in URLs.</param>
internal sealed class SyncRoutes(IReadOnlyDictionary<string, Database> databases)
{
    /// <summary>The silence after which a peer is pinged.</summary>
    public TimeSpan Heartbeat { get; init; } = Deadlines.ListenerHeartbeat;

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

        return parts.Length == 2 ? SyncUpgrade.ServeAsync(context, database, rules: null, Heartbeat, stopping) : DescribeAsync(context, parts[0], database);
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
