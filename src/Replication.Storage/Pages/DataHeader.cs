using System.Buffers.Binary;
using System.IO.Hashing;

namespace Replication.Storage;

/// <summary>The start of the data file. It lies within one sector, so that a power cut leaves the old header or the new.</summary>
/// <param name="SealKind">How the pages of both files are sealed.</param>
/// <param name="DataSalt">Seals the data file's pages, for the life of the database.</param>
/// <param name="LogSalt">Seals the log's pages. Changing it empties the log, and no other data file's log can pass for ours.</param>
/// <param name="PageCount">The pages that the last finished checkpoint left in the data file.</param>
internal sealed record DataHeader(byte SealKind, ulong DataSalt, ulong LogSalt, long PageCount)
{
    /// <summary>Covers this header, the frames of both files, and the names and contents of the folder's other files.</summary>
    public const int Format = 1;

    /// <summary>The header has a disk block to itself.</summary>
    public const int ReservedBytes = 4096;

    private const int Bytes = 56;
    private const int ChecksumOffset = 48;

    private static ReadOnlySpan<byte> Magic => "Replication DB\n\0"u8;

    public static ulong NewSalt() => (ulong)Random.Shared.NextInt64(1, long.MaxValue);

    public static bool IsPresent(IStorageFile file)
    {
        Span<byte> start = stackalloc byte[Magic.Length];
        return file.Read(0, start) == start.Length && start.SequenceEqual(Magic);
    }

    public static DataHeader Read(IStorageFile file)
    {
        if (!IsPresent(file))
        {
            throw new ReplicationException(DatabaseError.NotADatabase, $"{file.Name} is not the data file of a database.");
        }

        // The version comes before the checksum, which a newer format may keep elsewhere.
        Span<byte> bytes = stackalloc byte[Bytes];
        file.Read(0, bytes);
        StorageErrors.RequireFormat(file.Name, BinaryPrimitives.ReadInt32LittleEndian(bytes[16..]), Format);
        if (BinaryPrimitives.ReadUInt64LittleEndian(bytes[ChecksumOffset..]) != XxHash3.HashToUInt64(bytes[..ChecksumOffset]))
        {
            throw StorageErrors.Corrupt($"the header of {file.Name} fails its checksum");
        }

        return new DataHeader(
            bytes[20],
            BinaryPrimitives.ReadUInt64LittleEndian(bytes[24..]),
            BinaryPrimitives.ReadUInt64LittleEndian(bytes[32..]),
            BinaryPrimitives.ReadInt64LittleEndian(bytes[40..]));
    }

    public void WriteDurably(IStorageFile file)
    {
        Span<byte> bytes = stackalloc byte[Bytes];
        Magic.CopyTo(bytes);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[16..], Format);
        bytes[20] = SealKind;
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[24..], DataSalt);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[32..], LogSalt);
        BinaryPrimitives.WriteInt64LittleEndian(bytes[40..], PageCount);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[ChecksumOffset..], XxHash3.HashToUInt64(bytes[..ChecksumOffset]));
        file.Write(0, bytes);
        file.Flush();
    }
}
