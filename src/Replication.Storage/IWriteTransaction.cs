namespace Replication.Storage;

/// <summary>An exclusive, atomic write. Its operations apply in the order given. Disposing it uncommitted discards them.</summary>
internal interface IWriteTransaction : IDisposable
{
    /// <summary>The map as it stood when this write began. It does not show this write's own operations.</summary>
    IReadView View { get; }

    /// <summary>Whether a shared store's server has been started, or restored, since the last commit. Later commits may have been lost.</summary>
    bool FollowsRestart => false;

    /// <summary>The store may keep both arrays, so the caller must not change them afterwards.</summary>
    void Put(byte[] key, byte[] value);

    /// <summary>As <see cref="Put"/>, for rows that share large arrays.</summary>
    void PutParts(ArraySegment<byte> key, ArraySegment<byte> value) => Put(key.ToArray(), value.ToArray());

    void Delete(byte[] key);

    /// <summary>Deletes the rows from <paramref name="start"/> up to but excluding <paramref name="end"/>.</summary>
    void DeleteRange(byte[] start, byte[] end);

    /// <summary>Gives what the other openings of a shared store are to hear with this commit.</summary>
    void Announce(byte[] news)
    {
    }

    /// <summary>
    /// Returns once the write is on the disk. If it throws, the outcome is unknown: the write is there whole or not at all,
    /// and the next write's view tells which.
    /// </summary>
    void Commit();
}
