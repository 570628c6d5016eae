namespace Replication;

/// <summary>What became of some revisions that a replicator dealt with, all in one direction.</summary>
public sealed class DocumentReplication
{
    internal DocumentReplication(IReadOnlyList<ReplicatedDocument> documents, long missed) => (Documents, Missed) = (documents, missed);

    /// <summary>True if they were pushed, and false if they were pulled.</summary>
    public bool IsPush => Documents[0].IsPush;

    /// <summary>At least one, in the order of their outcomes.</summary>
    public IReadOnlyList<ReplicatedDocument> Documents { get; }

    /// <summary>How many outcomes before these were dropped, because more than 100,000 were waiting for this reader. Normally zero.</summary>
    public long Missed { get; }
}
