using System.Buffers.Binary;
using System.IO.Hashing;

namespace Replication.Storage;

/// <summary>Detects damage, but not tampering: a 64-bit XXH3 of the content, followed by the salt and the index in clear.</summary>
internal sealed class ChecksumSeal : IPageSeal
{
    public const byte SealKind = 1;

    public static ChecksumSeal Instance { get; } = new();

    public byte Kind => SealKind;

    public KeyRecipe? Recipe => null;

    public void Sign(ReadOnlySpan<byte> header, Span<byte> signature) => signature.Clear();

    public void Seal(Span<byte> content, Span<byte> seal, ulong salt, long index)
    {
        seal.Clear();
        BinaryPrimitives.WriteUInt64LittleEndian(seal, XxHash3.HashToUInt64(content) ^ salt ^ (ulong)index);
        BinaryPrimitives.WriteUInt64LittleEndian(seal[8..], salt);
        BinaryPrimitives.WriteInt64LittleEndian(seal[16..], index);
    }

    public bool TryOpen(Span<byte> content, ReadOnlySpan<byte> seal, ulong salt, long index)
    {
        Span<byte> expected = stackalloc byte[IPageSeal.Bytes];
        Seal(content, expected, salt, index);
        return seal.SequenceEqual(expected);
    }
}
