using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core.Features;
using Replication.Connections;
using Replication.Protocol;

namespace Replication.Listener;

/// <summary>Turns an HTTP request into a WebSocket.</summary>
internal static class SyncUpgrade
{
    /// <summary>Serves a replicator until its connection ends.</summary>
    public static async Task ServeAsync(HttpContext context, Database database, PeerRules? rules, TimeSpan heartbeat, CancellationToken stopping)
    {
        // The client's order counts. With no match the refusal names what is spoken.
        var subprotocol = Array.Find(context.Request.Headers.GetCommaSeparatedValues("Sec-WebSocket-Protocol"), Session.Subprotocols.Contains) ?? Session.Subprotocol;
        if (await AcceptAsync(context, subprotocol).ConfigureAwait(false) is not { } stream)
        {
            return;
        }

        var transport = new FrameTransport(stream, isServer: true, heartbeat) { Subprotocol = subprotocol };
        await database.ServeAsync(transport, PeerOf(context), rules, stopping).ConfigureAwait(false);
        if (!transport.ClosedCleanly)
        {
            context.Abort();
        }
    }

    /// <summary>What to call the peer in the log.</summary>
    public static string PeerOf(HttpContext context) => FormattableString.Invariant($"{context.Connection.RemoteIpAddress}:{context.Connection.RemotePort}");

    /// <summary>Gives the upgraded stream, or answers with the reason why not and gives null.</summary>
    public static async Task<Stream?> AcceptAsync(HttpContext context, string? subprotocol)
    {
        var (headers, reply) = (context.Request.Headers, context.Response.Headers);
        var upgrade = context.Features.GetRequiredFeature<IHttpUpgradeFeature>();
        if (!upgrade.IsUpgradableRequest || !HttpMethods.IsGet(context.Request.Method) || headers.SecWebSocketKey is not [{ Length: > 0 } key]
            || !string.Equals(headers.Upgrade, "websocket", StringComparison.OrdinalIgnoreCase) || headers.SecWebSocketVersion != "13")
        {
            (reply.Upgrade, reply.SecWebSocketVersion) = ("websocket", "13");
            await HttpReplies.ErrorAsync(context, StatusCodes.Status426UpgradeRequired, "This path takes only WebSocket connections.").ConfigureAwait(false);
            return null;
        }

        if (subprotocol is not null && !headers.GetCommaSeparatedValues("Sec-WebSocket-Protocol").Contains(subprotocol))
        {
            var reason = $"The client offers neither {string.Join(" nor ", Session.Subprotocols)}, which are the protocols that this server speaks.";
            await HttpReplies.ErrorAsync(context, StatusCodes.Status400BadRequest, reason).ConfigureAwait(false);
            return null;
        }

        (reply.Upgrade, reply.SecWebSocketAccept, reply.SecWebSocketProtocol) = ("websocket", WebSocketUpgrade.AcceptFor(key), subprotocol);

        // A peer that is busy with its own disk may read nothing for a while. Heartbeats find the ones that are gone.
        context.Features.GetRequiredFeature<IHttpMinResponseDataRateFeature>().MinDataRate = null;
        return await upgrade.UpgradeAsync().ConfigureAwait(false);
    }
}
