using Microsoft.Extensions.Logging;

namespace Replication.Replicators;

/// <summary>What a replicator logs of its life. Its status and its events say the same.</summary>
internal static partial class ReplicatorLog
{
    private const int First = 100;
    private const int Last = 105;

    public static bool Has(EventId id) => id.Id is >= First and <= Last && id.Name?.StartsWith("Replication", StringComparison.Ordinal) == true;

    [LoggerMessage(First, LogLevel.Information, "The replication of {Database} with {Target} has started.")]
    public static partial void ReplicationStarted(this ILogger logger, string database, ReplicatorEndpoint target);

    [LoggerMessage(101, LogLevel.Debug, "The replication of {Database} with {Target} is {Activity}: {Reason}")]
    public static partial void ReplicationChanged(this ILogger logger, string database, ReplicatorEndpoint target, ReplicatorActivity activity, string reason);

    [LoggerMessage(102, LogLevel.Warning, "The replication of {Database} with {Target} is offline, and tries again by {NextAttempt:O}: {Reason}")]
    public static partial void ReplicationOffline(this ILogger logger, string database, ReplicatorEndpoint target, DateTimeOffset? nextAttempt, string reason);

    [LoggerMessage(103, LogLevel.Information, "The replication of {Database} with {Target} has stopped, with {Pushed} pushed, {Pulled} pulled and {Failed} failed: {Reason}")]
    public static partial void ReplicationStopped(this ILogger logger, string database, ReplicatorEndpoint target, long pushed, long pulled, long failed, string reason);

    [LoggerMessage(104, LogLevel.Error, "The replication of {Database} with {Target} has given up: {Reason}")]
    public static partial void ReplicationGaveUp(this ILogger logger, string database, ReplicatorEndpoint target, string reason);

    [LoggerMessage(EventId = Last, Message = "Could not {Direction} the document {Id} in {Collection} of {Database}: {Reason}")]
    public static partial void ReplicationOfDocumentFailed(
        this ILogger logger, LogLevel level, string direction, string id, Collection collection, string database, string reason, Exception? cause);
}
