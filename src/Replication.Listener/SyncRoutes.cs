using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core.Features;
using Replication.Connections;
using Replication.Protocol;

namespace Replication.Listener;

/// <summary>Serves databases to replicators: <c>/{db}/_blipsync</c>, and <c>/{db}</c>, which a gateway asks for first.</summary>
/// <param name="databases">The databases, by their names in URLs.</param>
/// <param name="isOpenToAll">Whether to admit peers. There are no users to tell apart, so it is everyone or no one.</param>
internal sealed class SyncRoutes(IReadOnlyDictionary<string, Database> databases, bool isOpenToAll)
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

        if (!isOpenToAll)
        {
            context.Response.Headers.WWWAuthenticate = "Basic realm=\"Replication\"";
            return HttpReplies.ErrorAsync(context, StatusCodes.Status401Unauthorized, "Guest access is off. Start the server with --guest to allow it.");
        }

        if (database.IsClosed || stopping.IsCancellationRequested)
        {
            return HttpReplies.ErrorAsync(context, StatusCodes.Status503ServiceUnavailable, "The database is closing.");
        }

        return parts.Length == 2 ? UpgradeAsync(context, database, stopping) : DescribeAsync(context, parts[0], database);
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

    private async Task UpgradeAsync(HttpContext context, Database database, CancellationToken stopping)
    {
        var headers = context.Request.Headers;
        var upgrade = context.Features.GetRequiredFeature<IHttpUpgradeFeature>();
        if (!upgrade.IsUpgradableRequest || !HttpMethods.IsGet(context.Request.Method) || headers.SecWebSocketKey is not [{ Length: > 0 } key]
            || !string.Equals(headers.Upgrade, "websocket", StringComparison.OrdinalIgnoreCase) || headers.SecWebSocketVersion != "13")
        {
            (context.Response.Headers.Upgrade, context.Response.Headers.SecWebSocketVersion) = ("websocket", "13");
            await HttpReplies.ErrorAsync(context, StatusCodes.Status426UpgradeRequired, "This path takes only WebSocket connections.").ConfigureAwait(false);
            return;
        }

        if (!headers.GetCommaSeparatedValues("Sec-WebSocket-Protocol").Contains(Session.Subprotocol))
        {
            var reason = $"The client does not offer {Session.Subprotocol}, which is the only protocol that this server speaks.";
            await HttpReplies.ErrorAsync(context, StatusCodes.Status400BadRequest, reason).ConfigureAwait(false);
            return;
        }

        var reply = context.Response.Headers;
        (reply.Upgrade, reply.SecWebSocketAccept, reply.SecWebSocketProtocol) = ("websocket", WebSocketUpgrade.AcceptFor(key), Session.Subprotocol);

        // A peer that is busy with its own disk may read nothing for a while. Heartbeats find the ones that are gone.
        context.Features.GetRequiredFeature<IHttpMinResponseDataRateFeature>().MinDataRate = null;
        var transport = new FrameTransport(await upgrade.UpgradeAsync().ConfigureAwait(false), isServer: true, Heartbeat);
        await database.ServeAsync(transport, $"{context.Connection.RemoteIpAddress}:{context.Connection.RemotePort}", stopping).ConfigureAwait(false);
        if (!transport.ClosedCleanly)
        {
            context.Abort();
        }
    }
}
