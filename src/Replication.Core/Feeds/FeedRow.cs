namespace Replication.Core;

internal enum FeedRowKind
{
    /// <summary>Nothing to tell. The position has moved all the same.</summary>
    Skipped,

    /// <summary>The current revision, which the reader may have.</summary>
    Current,

    /// <summary>The document left the reader's channels, by an edit or by its deletion.</summary>
    Removed,

    /// <summary>The reader lost the channels that the document is or was in.</summary>
    Revoked,
}

/// <summary>One step of a feed.</summary>
/// <param name="Position">Where to resume after it.</param>
/// <param name="Kind">What it tells.</param>
/// <param name="Document">The document as it is now. Only with <see cref="FeedRowKind.Current"/> may the reader see its body.</param>
/// <param name="Revision">The current revision, or the one that took the document out.</param>
/// <param name="Deleted">Whether that revision is a tombstone.</param>
/// <param name="RemovedFrom">The channels that it left at this position.</param>
internal sealed record FeedRow(FeedPosition Position, FeedRowKind Kind, DocumentRecord Document, RevisionId Revision, bool Deleted, string[] RemovedFrom);

/// <summary>A row of the channel index: a document in the channel at its latest write, or the write that took it out.</summary>
internal readonly record struct ChannelEntry(long Sequence, DocumentRecord Document);
