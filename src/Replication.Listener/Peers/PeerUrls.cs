using System.Net;

namespace Replication.Listener;

/// <summary>The URL of a peer, which the peer and its browsers spell alike.</summary>
internal static class PeerUrls
{
    public static Uri Of(IPEndPoint address, bool isSecure, string database) => new($"{(isSecure ? "wss" : "ws")}://{address}/{Uri.EscapeDataString(database)}");
}
