namespace Replication.Storage.PostgreSql;

/// <summary>The store's limits and deadlines.</summary>
internal sealed record PostgreSqlOptions
{
    /// <summary>Connections for reads, unless the connection string has a <c>Maximum Pool Size</c>. Writes get half as many again.</summary>
    public const int Readers = 12;

    public const int JournalConnections = 3;

    /// <summary>Seconds for a connection or a short statement, unless the connection string has a <c>Timeout</c> or a <c>Command Timeout</c>.</summary>
    public const int TimeoutSeconds = 15;

    /// <summary>Seconds for a statement whose work grows with the database, such as deleting a collection.</summary>
    public const int LongTimeoutSeconds = 600;

    /// <summary>The most that one opening caches. PostgreSQL has the larger cache.</summary>
    public const long CacheBytes = 32 * 1024 * 1024;

    /// <summary>The largest value that comes with a page of a scan, or is cached. Larger ones are read one at a time.</summary>
    public const int InlineBytes = 16 * 1024;

    public const int BlobChunkBytes = 512 * 1024;

    /// <summary>Rows that housekeeping deletes in one statement.</summary>
    public const int TidyRows = 20_000;

    /// <summary>How long the holder of a database's lock may be silent before PostgreSQL ends its session.</summary>
    public TimeSpan SilentHolder { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How long a write waits for the lock before it ends a holder that stopped in the middle of a statement.</summary>
    public TimeSpan LockWait { get; init; } = TimeSpan.FromSeconds(12);

    /// <summary>Between two looks for commits whose hints were lost.</summary>
    public TimeSpan Poll { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>Between two renewals of the openings' leases, and two rounds of housekeeping.</summary>
    public TimeSpan Tidy { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long replaced rows are kept for an opening that has not been heard from.</summary>
    public TimeSpan Lease { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>How long they are kept for a view that nobody reads, and how long a blob stays pinned by a process that has died.</summary>
    public TimeSpan Abandoned { get; init; } = TimeSpan.FromHours(1);

    /// <summary>Whether to ask for hints. Without them, commits are found by polling alone.</summary>
    public bool Listens { get; init; } = true;
}
