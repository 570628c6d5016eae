using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>All that is assumed about the pages of LiteDB 5.0.21, and the reason that its version is pinned.</summary>
internal static class LitePage
{
    public const int Bytes = 8192;

    /// <summary>The largest BSON document that one page holds.</summary>
    public const int DocumentBytes = 8150;

    private const int TransactionOffset = 14;
    private const int CommitMarkOffset = 18;

    /// <summary>The page's place in the data file.</summary>
    public static uint IndexOf(ReadOnlySpan<byte> page) => BinaryPrimitives.ReadUInt32LittleEndian(page);

    public static bool EndsTransaction(ReadOnlySpan<byte> page) => page[CommitMarkOffset] != 0;

    /// <summary>Turns a page of the log into what a checkpoint would copy to the data file.</summary>
    public static void ClearTransaction(Span<byte> page)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(page[TransactionOffset..], uint.MaxValue);
        page[CommitMarkOffset] = 0;
    }
}
