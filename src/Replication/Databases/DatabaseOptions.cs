using Replication.Storage;

namespace Replication;

/// <summary>How to open a database.</summary>
public sealed record DatabaseOptions
{
    /// <summary>Whether to create the database, and its folder, if there is none. The default is true.</summary>
    public bool CreateIfMissing { get; init; } = true;

    /// <summary>The most memory, in bytes, for caching what is read. The default is 256 MiB, and the least 1 MiB.</summary>
    public long CacheBytes
    {
        get;
        init => field = value >= 1024 * 1024 ? value : throw new ArgumentOutOfRangeException(nameof(CacheBytes), value, "The cache needs at least 1 MiB.");
    } = 256 * 1024 * 1024;

    /// <summary>Puts a layer over the store, through which tests watch, delay and fail it.</summary>
    internal Func<IStore, IStore>? WrapStore { get; init; }
}
