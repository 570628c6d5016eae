namespace Replication.Core;

/// <summary>How a bucket chooses between its own version of a document and one from another cluster.</summary>
internal enum ConflictMode
{
    /// <summary>The version that has been written more often wins.</summary>
    SequenceNumber,

    /// <summary>The version that was written last wins.</summary>
    Timestamp,
}
