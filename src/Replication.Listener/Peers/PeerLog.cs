using Microsoft.Extensions.Logging;

namespace Replication.Listener;

/// <summary>All that a peer listener logs beyond what its connections do.</summary>
internal static partial class PeerLog
{
    [LoggerMessage(101, LogLevel.Information, "{Peer} was not let into {Database}: {Reason}")]
    public static partial void PeerRefused(this ILogger logger, string peer, string database, string reason);

    /// <summary>The exception's message is left out, since the callback was handed a password.</summary>
    [LoggerMessage(102, LogLevel.Warning, "The authenticator of {Database} threw {Type}, so {Peer} was refused.")]
    public static partial void AuthenticatorThrew(this ILogger logger, string database, string type, string peer);

    [LoggerMessage(103, LogLevel.Warning, "The listener's identity for {Database} has expired, and is replaced. Peers that pinned it must pin the new one.")]
    public static partial void IdentityReplaced(this ILogger logger, string database);

    [LoggerMessage(104, LogLevel.Error, "The listener of {Database} is no longer advertised.")]
    public static partial void AdvertisingFailed(this ILogger logger, string database, Exception error);
}
