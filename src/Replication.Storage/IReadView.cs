namespace Replication.Storage;

/// <summary>
/// The map as it stood at one commit. A view belongs to no thread, but one thread uses it at a time.
/// The memory that it returns never changes, and stays valid after the view is disposed.
/// </summary>
internal interface IReadView : IDisposable
{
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
