using Replication.Storage;

namespace Replication;

/// <summary>How to open a database.</summary>
public sealed record DatabaseConfiguration
{
    /// <summary>Where databases go unless told otherwise: <c>Replication/</c> and the app's name, in the user's local application data.</summary>
    public static string DefaultDirectory => Databases.DatabasePath.DefaultDirectory();

    /// <summary>The directory that holds the database's folder. The default is <see cref="DefaultDirectory"/>.</summary>
    public string? Directory { get; init; }

    /// <summary>Whether to create the database, and its folder, if there is none. The default is true.</summary>
    public bool CreateIfMissing { get; init; } = true;

    /// <summary>The collections and indexes that the app uses. Without one, all collections are visible, and they are made by calls.</summary>
    public DatabaseSchema? Schema { get; init; }

    /// <summary>The secret that the database is encrypted with, or that a new one is to be. The default is no encryption.</summary>
    public EncryptionKey? EncryptionKey { get; init; }

    /// <summary>The most that <see cref="StorageEstimate.UsageBytes"/> may grow to. A write past it fails with <see cref="DatabaseError.QuotaExceeded"/>. The default is no limit.</summary>
    public long? QuotaBytes
    {
        get;
        init => field = value is null or > 0 ? value : throw new ArgumentOutOfRangeException(nameof(QuotaBytes), value, "A quota must be more than zero. For no limit, give null.");
    }

    /// <summary>
    /// How long a tombstone is kept after it was written here. Older ones go at each compaction, and daily while the database is
    /// open, unless a remote has yet to be sent them. The default, null, keeps them for ever.
    /// </summary>
    public TimeSpan? TombstoneLifetime
    {
        get;
        init => field = value is not { Ticks: < 0 } ? value : throw new ArgumentOutOfRangeException(nameof(TombstoneLifetime), value, "A lifetime cannot be negative. To keep tombstones, give null.");
    }

    /// <summary>The most memory, in bytes, for caching what is read. The default is 256 MiB, and the least 1 MiB.</summary>
    public long CacheBytes
    {
        get;
        init => field = value >= 1024 * 1024 ? value : throw new ArgumentOutOfRangeException(nameof(CacheBytes), value, "The cache needs at least 1 MiB.");
    } = 256 * 1024 * 1024;

    /// <summary>The clock by which writes are stamped and documents expire. The default is the system's.</summary>
    public TimeProvider Clock
    {
        get;
        init => field = value ?? throw new ArgumentNullException(nameof(Clock));
    } = TimeProvider.System;

    /// <summary>Whether no other handle in this process may share the opening, as when a gateway's rules must see every write.</summary>
    internal bool IsExclusive { get; init; }

    /// <summary>The server that keeps the database, under its name, in place of a folder.</summary>
    internal ISharedStorage? Shared { get; init; }

    internal TimeSpan LongestHold { get; init; } = Deadlines.Hold;

    /// <summary>Puts a layer over the store, through which tests watch, delay and fail it.</summary>
    internal Func<IStore, IStore>? WrapStore { get; init; }

    /// <summary>The first setting that belongs to the opening rather than to a handle, and in which the two differ.</summary>
    internal string? FirstDifferenceFrom(DatabaseConfiguration other) =>
        CacheBytes != other.CacheBytes ? nameof(CacheBytes)
        : QuotaBytes != other.QuotaBytes ? nameof(QuotaBytes)
        : TombstoneLifetime != other.TombstoneLifetime ? nameof(TombstoneLifetime)
        : Clock != other.Clock ? nameof(Clock)
        : null;
}
