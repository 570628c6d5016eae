using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>The record from which all others are found. Replacing it is what commits a write.</summary>
internal sealed record Manifest
{
    /// <summary>Retired ids that wait here until there are enough for a garbage list.</summary>
    public const int RetiredCapacity = 64;

    public const int LogTailCapacity = LiteCollection.RecordBytes - LogTailOffset;

    private const byte Format = 1;
    private const int NumbersOffset = 4;
    private const int NumberCount = 8;
    private const int RetiredOffset = NumbersOffset + (NumberCount * sizeof(long));
    private const int LogTailOffset = RetiredOffset + (RetiredCapacity * sizeof(long));

    /// <summary>The tree's top run, unless the tree is empty.</summary>
    public long? RootId { get; init; }

    /// <summary>The runs and value chunks that the tree has.</summary>
    public long TreeRecords { get; init; }

    /// <summary>The tree records from here up to <see cref="NextId"/> belong to a commit that did not finish.</summary>
    public long UnfinishedId { get; init; } = RecordIds.FirstTree;

    public long NextId { get; init; } = RecordIds.FirstTree;

    public long LogStart { get; init; } = RecordIds.FirstRowLog;

    public long LogEnd { get; init; } = RecordIds.FirstRowLog;

    public long GarbageStart { get; init; } = RecordIds.FirstGarbage;

    /// <summary>No garbage list before this id names a record that this manifest's tree or row log uses.</summary>
    public long GarbageEnd { get; init; } = RecordIds.FirstGarbage;

    /// <summary>Records that are no longer used, and not yet on a garbage list.</summary>
    public long[] Retired { get; init; } = [];

    /// <summary>What follows the row log's last record.</summary>
    public ReadOnlyMemory<byte> LogTail { get; init; }

    public long LogBytes => ((LogEnd - LogStart) * LiteCollection.RecordBytes) + LogTail.Length;

    public static Manifest Parse(byte[] bytes)
    {
        StorageErrors.RequireFormat("the manifest", bytes.Length > 0 ? bytes[0] : 0, Format);
        if (bytes.Length != LiteCollection.RecordBytes
            || bytes[1] > RetiredCapacity
            || (BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(2)) is var tailLength && tailLength > LogTailCapacity))
        {
            throw StorageErrors.Corrupt("the manifest is malformed");
        }

        var numbers = IdList.Parse(bytes.AsSpan(NumbersOffset..RetiredOffset));
        return new Manifest
        {
            RootId = numbers[0] == 0 ? null : numbers[0],
            TreeRecords = numbers[1],
            UnfinishedId = numbers[2],
            NextId = numbers[3],
            LogStart = numbers[4],
            LogEnd = numbers[5],
            GarbageStart = numbers[6],
            GarbageEnd = numbers[7],
            Retired = IdList.Parse(bytes.AsSpan(RetiredOffset, bytes[1] * sizeof(long))),
            LogTail = bytes.AsMemory(LogTailOffset, tailLength),
        };
    }

    /// <summary>Always a full page, so that LiteDB replaces it in place and touches no other.</summary>
    public byte[] ToBytes()
    {
        var bytes = new byte[LiteCollection.RecordBytes];
        (bytes[0], bytes[1]) = (Format, (byte)Retired.Length);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(2), (ushort)LogTail.Length);
        IdList.Write([RootId ?? 0, TreeRecords, UnfinishedId, NextId, LogStart, LogEnd, GarbageStart, GarbageEnd], bytes.AsSpan(NumbersOffset));
        IdList.Write(Retired, bytes.AsSpan(RetiredOffset..LogTailOffset));
        LogTail.Span.CopyTo(bytes.AsSpan(LogTailOffset));
        return bytes;
    }
}
