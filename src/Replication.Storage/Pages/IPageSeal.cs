namespace Replication.Storage;

/// <summary>
/// Protects a page on the disk, and binds it to its place: one that belongs to another position, database or log does not open.
/// Both methods may change the content in place, and a seal has room for a nonce and a tag, so a cipher fits here too.
/// </summary>
internal interface IPageSeal
{
    const int Bytes = 28;

    /// <summary>Names the kind of seal in the data file's header.</summary>
    byte Kind { get; }

    void Seal(Span<byte> content, Span<byte> seal, ulong salt, long index);

    bool TryOpen(Span<byte> content, ReadOnlySpan<byte> seal, ulong salt, long index);
}
