using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>All that is assumed about the pages of LiteDB 5.0.21, and the reason that its version is pinned.</summary>
internal static class LitePage
{
    public const int Bytes = 8192;

    /// <summary>The largest BSON document that one page holds.</summary>
    public const int DocumentBytes = 8150;

    private const int KindOffset = 4;
    private const int TransactionOffset = 14;
    private const int CommitMarkOffset = 18;
    private const int LastSlotOffset = 30;
    private const byte DocumentsKind = 4;
    private const int SlotBytes = 4;

    /// <summary>Before a document: whether it goes on from another block, and the address of the next.</summary>
    private const int BlockHeaderBytes = 6;

    /// <summary>The page's place in the data file.</summary>
    public static uint IndexOf(ReadOnlySpan<byte> page) => BinaryPrimitives.ReadUInt32LittleEndian(page);

    public static bool EndsTransaction(ReadOnlySpan<byte> page) => page[CommitMarkOffset] != 0;

    /// <summary>The slots to look in for documents: none in a page of another kind, or in an empty one, whose last slot reads as 255.</summary>
    public static int DocumentSlots(ReadOnlySpan<byte> page) => page[KindOffset] == DocumentsKind ? (byte)(page[LastSlotOffset] + 1) : 0;

    /// <summary>The BSON that begins in a slot, or nothing. Slots run backwards from the page's end, each a length and a position.</summary>
    public static ReadOnlySpan<byte> DocumentAt(ReadOnlySpan<byte> page, int slot)
    {
        var entry = page[(Bytes - ((slot + 1) * SlotBytes))..];
        int length = BinaryPrimitives.ReadUInt16LittleEndian(entry), position = BinaryPrimitives.ReadUInt16LittleEndian(entry[sizeof(ushort)..]);
        return length > BlockHeaderBytes && position + length <= Bytes && page[position] == 0 ? page.Slice(position, length)[BlockHeaderBytes..] : [];
    }

    /// <summary>Turns a page of the log into what a checkpoint would copy to the data file.</summary>
    public static void ClearTransaction(Span<byte> page)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(page[TransactionOffset..], uint.MaxValue);
        page[CommitMarkOffset] = 0;
    }
}
