namespace Replication;

/// <summary>What <see cref="Database.PerformMaintenance"/> does.</summary>
public enum MaintenanceType
{
    /// <summary>Removes the blobs that no document uses and the tombstones past <see cref="DatabaseConfiguration.TombstoneLifetime"/>, and rewrites the data file without its free space or any purged content.</summary>
    Compact,

    /// <summary>Reads every page, document, index and blob back, and fails with <see cref="DatabaseError.CorruptData"/> if any is damaged.</summary>
    IntegrityCheck,

    /// <summary>Builds every index again from the documents. Queries use each old index until its replacement is complete.</summary>
    Reindex,
}
