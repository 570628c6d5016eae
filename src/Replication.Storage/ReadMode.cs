namespace Replication.Storage;

internal enum ReadMode
{
    /// <summary>What is read is likely to be read again, and is worth a place in the cache.</summary>
    Cached,

    /// <summary>Part of a transfer that passes each row once. It uses the cache but does not fill it.</summary>
    Bulk,
}
