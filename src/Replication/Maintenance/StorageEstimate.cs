namespace Replication;

/// <summary>How much room a database takes, and how much it has left.</summary>
public sealed record StorageEstimate
{
    /// <summary>The bytes of documents, indexes and blobs, which count against the quota. Deleted content may count until a compaction.</summary>
    public long UsageBytes { get; init; }

    /// <summary>The size of the database's files, with their free space and logs.</summary>
    public long DiskBytes { get; init; }

    /// <summary><see cref="DatabaseConfiguration.QuotaBytes"/>.</summary>
    public long? QuotaBytes { get; init; }

    /// <summary>The lesser of the quota's room and the disk's. <see cref="long.MaxValue"/> if there is no quota and the disk does not tell.</summary>
    public long AvailableBytes { get; init; }
}
