namespace Replication.Protocol;

/// <summary>What became of a change on a link between clusters.</summary>
internal enum LinkOutcome
{
    Written,
    Filtered,

    /// <summary>The target answered its proposal with a version that it does not beat.</summary>
    LostAtSource,

    /// <summary>It was sent, and the target kept its own version.</summary>
    LostAtTarget,
    Failed,
}

/// <summary>How one collection crosses a link between clusters. It is called in the session's turn, and must not block.</summary>
internal interface ILinkPolicy
{
    LinkTuning Tuning { get; }

    /// <exception cref="ReplicationException">It cannot be told, which puts the document on the list of rejected ones.</exception>
    bool Admits(DocumentRecord document);

    void OnOutcome(DocumentRecord document, LinkOutcome outcome, bool wasOptimistic, TimeSpan latency);

    /// <param name="settled">The sequence up to which every change has its outcome.</param>
    /// <param name="read">The sequence up to which changes have been read.</param>
    /// <param name="hasMore">Whether others may follow that.</param>
    void OnProgress(long settled, long read, bool hasMore);
}

/// <summary>The sizes and times of a link between clusters. The three windows grow with <see cref="Windows"/>.</summary>
/// <param name="BatchBytes">Bytes of content after which a batch ends early.</param>
/// <param name="Proposals">Batches that may be proposed and unanswered.</param>
/// <param name="Revisions">Documents that may be on their way.</param>
/// <param name="Bytes">Bytes of content that may be.</param>
/// <param name="OptimisticBytes">A smaller document is sent without a proposal.</param>
/// <param name="CheckpointInterval">The time between checkpoints while changes wait.</param>
/// <param name="DropsExpiry">Whether documents go without their expiry.</param>
internal sealed record LinkTuning(int BatchBytes, int Proposals, int Revisions, long Bytes, int OptimisticBytes, TimeSpan CheckpointInterval, bool DropsExpiry);
