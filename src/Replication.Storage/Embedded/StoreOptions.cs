namespace Replication.Storage;

/// <summary>The embedded store's limits and tuning. None of it is stored, so each opening may choose anew.</summary>
internal sealed record StoreOptions
{
    public const int MaxValueBytes = 64 * 1024 * 1024;

    /// <summary>Records read under one hold of LiteDB's lock, and the furthest that a scan reads ahead.</summary>
    public const int RecordsPerRead = 32;

    /// <summary>Merges of pending rows that an opening may have to repeat. With more, closing stores their result.</summary>
    public const int MergesAtOpening = 16;

    public long CacheBytes { get; init; } = 256L * 1024 * 1024;

    /// <summary>Pages in the log that make the next write begin with a checkpoint.</summary>
    public int CheckpointPages { get; init; } = 1024;

    /// <summary>New records in one LiteDB transaction, all of which it holds in memory. A larger commit takes several.</summary>
    public int StageRecords { get; init; } = 512;

    /// <summary>Bytes of rows up to which a commit is only logged, and leaves the tree alone.</summary>
    public int SmallCommitBytes { get; init; } = 32 * 1024;

    /// <summary>Bytes of rows bound for one leaf that are worth rewriting it at once.</summary>
    public int DenseBytes { get; init; } = 4 * 1024;

    /// <summary>Bytes of logged rows that a small tree allows before they are merged.</summary>
    public int MinPendingBytes { get; init; } = 512 * 1024;

    /// <summary>Bytes of logged rows that any tree allows. It bounds their memory, and the time to open after a crash.</summary>
    public int MaxPendingBytes { get; init; } = 6 * 1024 * 1024;

    /// <summary>Bytes of logged rows that an opening may have to load. With more, closing merges them into the tree.</summary>
    public int PendingBytesAtOpening { get; init; } = 128 * 1024;

    /// <summary>Bytes of commits that may wait in memory for a rewrite to repeat them, before the writer waits too.</summary>
    public long BacklogBytes { get; init; } = 64 * 1024 * 1024;

    /// <summary>A merge costs in step with the tree, so the allowance grows with it: the cost for each row then stays level.</summary>
    public long PendingBytesFor(long treeRecords) => Math.Clamp(treeRecords * LiteCollection.RecordBytes / 48, MinPendingBytes, MaxPendingBytes);
}
