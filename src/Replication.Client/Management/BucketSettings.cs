namespace Replication.Client;

/// <summary>A bucket's settings.</summary>
public sealed class BucketSettings
{
    /// <summary>Its name, which is also its database's.</summary>
    public string Name { get; set; } = "";

    /// <summary>Only <see cref="BucketType.Couchbase"/> is taken.</summary>
    public BucketType BucketType { get; set; }

    /// <summary>Whether it may be flushed.</summary>
    public bool FlushEnabled { get; set; }

    /// <summary>How XDCR settles conflicts. It is fixed when the bucket is created; by default, by sequence number.</summary>
    public ConflictResolutionType? ConflictResolutionType { get; set; }

    /// <summary>The most seconds that a document lives after a write, by whoever; zero for no limit.</summary>
    public int MaxTtl { get; set; }

    /// <summary>Has no effect, and reads as zero. Setting it logs a warning, here and on the server.</summary>
    public long RamQuotaMB { get; set; }

    /// <inheritdoc cref="RamQuotaMB"/>
    public int NumReplicas { get; set; }
}

/// <summary>Where a bucket keeps its documents.</summary>
public enum BucketType
{
    /// <summary>On the disk.</summary>
    Couchbase,

    /// <summary>In memory, which is a <see cref="FeatureNotAvailableException"/>.</summary>
    Memcached,

    /// <inheritdoc cref="Memcached"/>
    Ephemeral,
}

/// <summary>Which version wins when linked clusters have both changed a document.</summary>
public enum ConflictResolutionType
{
    /// <summary>The later.</summary>
    Timestamp,

    /// <summary>The one that has been changed more often.</summary>
    SequenceNumber,
}
