namespace Replication.Storage;

/// <summary>
/// The map as it stood at one commit. A view belongs to no thread, but one thread uses it at a time.
/// The memory that it returns never changes, and stays valid after the view is disposed.
/// </summary>
internal interface IReadView : IDisposable
{
    /// <summary>Whether each read costs a round trip, so that it pays to <see cref="Prefetch"/>.</summary>
    bool IsRemote => false;

    /// <summary>Says that these keys are about to be read, one at a time, through this view.</summary>
    void Prefetch(IReadOnlyList<byte[]> keys)
    {
    }

    /// <summary>Says that these ranges are about to be scanned forwards, for at least so many rows each.</summary>
    void PrefetchScans(IReadOnlyList<KeyRange> ranges, int rows)
    {
    }

    bool TryGet(ReadOnlySpan<byte> key, out ReadOnlyMemory<byte> value, ReadMode mode = ReadMode.Cached);

    /// <summary>The value of each key, in the keys' order; null where there is none.</summary>
    ReadOnlyMemory<byte>?[] GetMany(IReadOnlyList<byte[]> keys, ReadMode mode = ReadMode.Cached);

    /// <summary>
    /// The rows from <paramref name="start"/> up to but excluding <paramref name="end"/>, in key order, read as they are
    /// enumerated. An enumeration holds no lock, and may be abandoned; it must not outlive the view.
    /// </summary>
    IEnumerable<Row> Scan(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk);

    /// <summary>The same rows as <see cref="Scan"/>, from the last to the first.</summary>
    IEnumerable<Row> ScanBackwards(byte[] start, byte[] end, ReadMode mode = ReadMode.Bulk);
}
