namespace Replication.Storage;

/// <summary>
/// Protects a page on the disk, and binds it to its place: one that belongs to another position, database or log does not open.
/// Sealing and opening may change the content in place. Safe on any thread.
/// </summary>
internal interface IPageSeal
{
    const int Bytes = 28;

    /// <summary>Names the kind of seal in the data file's header.</summary>
    byte Kind { get; }

    /// <summary>What the header must say for the key to be derived again. Null if there is no key.</summary>
    KeyRecipe? Recipe { get; }

    /// <summary>Authenticates the header's fields, if there is a key to do it with.</summary>
    void Sign(ReadOnlySpan<byte> header, Span<byte> signature);

    void Seal(Span<byte> content, Span<byte> seal, ulong salt, long index);

    bool TryOpen(Span<byte> content, ReadOnlySpan<byte> seal, ulong salt, long index);
}
