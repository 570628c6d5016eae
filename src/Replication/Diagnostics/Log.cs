using Microsoft.Extensions.Logging;

namespace Replication;

/// <summary>All that the library logs. Text from users and peers is quoted by the caller, and credentials never come here.</summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Error, "A commit to {Database} failed: {Reason}")]
    public static partial void CommitFailed(this ILogger logger, string database, string reason, Exception? error);

    [LoggerMessage(2, LogLevel.Debug, "{Peer} connected to {Database}.")]
    public static partial void PeerConnected(this ILogger logger, string peer, string database);

    [LoggerMessage(3, LogLevel.Debug, "{Peer} left {Database}: {Reason}")]
    public static partial void PeerLeft(this ILogger logger, string peer, string database, string reason);

    [LoggerMessage(4, LogLevel.Warning, "The connection of {Peer} to {Database} was closed: {Reason}")]
    public static partial void PeerFailed(this ILogger logger, string peer, string database, string reason);

    [LoggerMessage(5, LogLevel.Warning, "The document {Id} that {Peer} pushed to {Collection} was refused: {Reason}")]
    public static partial void RevisionRefused(this ILogger logger, string id, string peer, string collection, string reason);

    [LoggerMessage(6, LogLevel.Error, "A connection of {Database} met a fault of its own.")]
    public static partial void ConnectionFault(this ILogger logger, string database, Exception error);

    [LoggerMessage(40, LogLevel.Warning, "{Peer} disagrees with {Database} on the time: {Reason}")]
    public static partial void ClocksApart(this ILogger logger, string peer, string database, string reason);

    [LoggerMessage(7, LogLevel.Warning, "The checkpoint journal of {Database} {Trouble}. No document is lost by this, but after a restore more may be offered again.")]
    public static partial void JournalTrouble(this ILogger logger, string database, string trouble);

    [LoggerMessage(8, LogLevel.Error, "A listener of {Database} threw, and goes on listening.")]
    public static partial void ListenerThrew(this ILogger logger, string database, Exception error);

    [LoggerMessage(9, LogLevel.Error, "A listener of {Database} has stopped, as its changes could not be read.")]
    public static partial void ListenerFailed(this ILogger logger, string database, Exception error);

    [LoggerMessage(10, LogLevel.Warning, "Expired documents of {Database} could not be purged, and that will be tried again: {Reason}")]
    public static partial void SweepFailed(this ILogger logger, string database, string reason);

    [LoggerMessage(60, LogLevel.Warning, "Old tombstones of {Database} could not be discarded, and that will be tried again: {Reason}")]
    public static partial void DiscardFailed(this ILogger logger, string database, string reason);

    [LoggerMessage(61, LogLevel.Warning, "The remote has discarded tombstones that {Database} had yet to pull, so the documents of {Collection} are being checked against it.")]
    public static partial void MissedDeletions(this ILogger logger, string database, CollectionName collection);

    [LoggerMessage(70, LogLevel.Warning, "The document {Id} was left out of the index {Index} of {Collection} in {Database}: {Reason}")]
    public static partial void LeftOutOfIndex(this ILogger logger, string id, string index, CollectionName collection, string database, string reason, Exception? error);

    [LoggerMessage(71, LogLevel.Warning, "{Count} more documents were left out of the index {Index} of {Collection} in {Database}. Its list of failures has them all.")]
    public static partial void MoreLeftOutOfIndex(this ILogger logger, int count, string index, CollectionName collection, string database);

    [LoggerMessage(72, LogLevel.Warning, "New rows of the index {Index} in {Database} could not be saved, and its next query will make them again: {Reason}")]
    public static partial void IndexNotSaved(this ILogger logger, string index, string database, string reason);

    [LoggerMessage(11, LogLevel.Debug, "Opened {Database}.")]
    public static partial void DatabaseOpened(this ILogger logger, string database);

    [LoggerMessage(12, LogLevel.Debug, "Closed {Database}.")]
    public static partial void DatabaseClosed(this ILogger logger, string database);
}
