using Microsoft.Extensions.Logging;

namespace Replication.Storage.PostgreSql;

internal static partial class Log
{
    [LoggerMessage(Level = LogLevel.Warning, Message = "Lost touch with {Location}, and requests fail with a temporary error until it is back. {Cause}")]
    public static partial void ServerAway(this ILogger logger, string location, string cause);

    [LoggerMessage(Level = LogLevel.Information, Message = "{Location} is back.")]
    public static partial void ServerBack(this ILogger logger, string location);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Old rows could not be removed from {Location}, and that will be tried again. {Cause}")]
    public static partial void TidyingFailed(this ILogger logger, string location, string cause);

    [LoggerMessage(Level = LogLevel.Information, Message = "The database {Database} has been deleted or restored, or this node was out of touch for too long. Its connections are being closed.")]
    public static partial void OpeningLost(this ILogger logger, string database);

    [LoggerMessage(Level = LogLevel.Warning, Message = "The database {Database} has gone back to an earlier state, as after a restore. Clients will push again what they still have of the writes since.")]
    public static partial void Rewound(this ILogger logger, string database);
}
