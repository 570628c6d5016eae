using System.Buffers.Binary;
using System.IO.Hashing;
using System.Security.Cryptography;

namespace Replication.Storage;

/// <summary>The start of the data file. It lies within one sector, so that a power cut leaves the old header or the new.</summary>
/// <param name="Recipe">How the key is derived, if the files are encrypted.</param>
/// <param name="Lineage">The identity that this file took over from the one that it replaced.</param>
/// <param name="DataSalt">Seals the data file's pages, for the life of the file.</param>
/// <param name="LogSalt">Seals the log's pages. Changing it empties the log, and no other data file's log can pass for ours.</param>
/// <param name="PageCount">The pages that the last finished checkpoint left in the data file.</param>
internal sealed record DataHeader(KeyRecipe? Recipe, Lineage Lineage, ulong DataSalt, ulong LogSalt, long PageCount)
{
    /// <summary>Covers this header, the frames of both files, and the names and contents of the folder's other files.</summary>
    public const int Format = 1;

    /// <summary>The header has a disk block to itself.</summary>
    public const int ReservedBytes = 4096;

    public const int ChecksumOffset = SignatureOffset + SignatureBytes;

    private const int KindOffset = 20;
    private const int LineageOffset = 48;
    private const int RoundsOffset = 80;
    private const int KeySaltOffset = 88;
    private const int KeyCheckOffset = KeySaltOffset + KeyRecipe.FieldBytes;
    private const int SignatureOffset = KeyCheckOffset + KeyRecipe.FieldBytes;
    private const int SignatureBytes = 32;
    private const int Bytes = ChecksumOffset + sizeof(ulong);

    private static ReadOnlySpan<byte> Magic => "Replication DB\n\0"u8;

    public static ulong NewSalt() => BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));

    public static bool IsPresent(IStorageFile file)
    {
        Span<byte> start = stackalloc byte[Magic.Length];
        return file.Read(0, start) == start.Length && start.SequenceEqual(Magic);
    }

    /// <summary>Its checksum needs no key, so damage is told from a wrong key. Given a seal, it also checks the signature.</summary>
    public static DataHeader Read(IStorageFile file, IPageSeal? seal = null)
    {
        if (!IsPresent(file))
        {
            throw new ReplicationException(DatabaseError.NotADatabase, $"{file.Name} is not the data file of a database.");
        }

        // The version comes before the checksum, which a newer format may keep elsewhere.
        var bytes = new byte[ReservedBytes].AsSpan();
        file.Read(0, bytes);
        StorageErrors.RequireFormat(file.Name, BinaryPrimitives.ReadInt32LittleEndian(bytes[16..]), Format);
        if (BinaryPrimitives.ReadUInt64LittleEndian(bytes[ChecksumOffset..]) != XxHash3.HashToUInt64(bytes[..ChecksumOffset]) || bytes[Bytes..].ContainsAnyExcept((byte)0))
        {
            throw StorageErrors.Corrupt($"the header of {file.Name} fails its checksum");
        }

        var header = new DataHeader(
            ReadRecipe(bytes, file.Name),
            new Lineage(new Guid(bytes.Slice(LineageOffset, 16)), new Guid(bytes.Slice(LineageOffset + 16, 16))),
            BinaryPrimitives.ReadUInt64LittleEndian(bytes[24..]),
            BinaryPrimitives.ReadUInt64LittleEndian(bytes[32..]),
            BinaryPrimitives.ReadInt64LittleEndian(bytes[40..]));
        return seal is null || CryptographicOperations.FixedTimeEquals(header.ToBytes(seal), bytes[..Bytes])
            ? header
            : throw StorageErrors.Corrupt($"the header of {file.Name} fails its authentication");
    }

    public void WriteDurably(IStorageFile file, IPageSeal seal)
    {
        file.Write(0, ToBytes(seal));
        file.Flush();
    }

    private static KeyRecipe? ReadRecipe(ReadOnlySpan<byte> bytes, string name) => bytes[KindOffset] switch
    {
        ChecksumSeal.SealKind => null,
        CipherSeal.SealKind => BinaryPrimitives.ReadInt32LittleEndian(bytes[RoundsOffset..]) is >= 0 and <= KeyRecipe.MaxRounds and var rounds
            ? new KeyRecipe(rounds, bytes[KeySaltOffset..KeyCheckOffset].ToArray(), bytes[KeyCheckOffset..SignatureOffset].ToArray())
            : throw StorageErrors.Corrupt($"the header of {name} asks for an impossible number of rounds"),
        var kind => throw new ReplicationException(
            DatabaseError.DatabaseTooNew,
            $"The pages of {name} have seals of kind {kind}, which this release cannot open. Open the database with a newer release."),
    };

    private byte[] ToBytes(IPageSeal seal)
    {
        var header = new byte[Bytes];
        var bytes = header.AsSpan();
        Magic.CopyTo(bytes);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[16..], Format);
        bytes[KindOffset] = seal.Kind;
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[24..], DataSalt);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[32..], LogSalt);
        BinaryPrimitives.WriteInt64LittleEndian(bytes[40..], PageCount);
        _ = Lineage.File.TryWriteBytes(bytes[LineageOffset..]) && Lineage.Identity.TryWriteBytes(bytes[(LineageOffset + 16)..]);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[RoundsOffset..], Recipe?.Rounds ?? 0);
        Recipe?.Salt.CopyTo(bytes[KeySaltOffset..]);
        Recipe?.Check.CopyTo(bytes[KeyCheckOffset..]);
        seal.Sign(bytes[..SignatureOffset], bytes[SignatureOffset..ChecksumOffset]);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[ChecksumOffset..], XxHash3.HashToUInt64(bytes[..ChecksumOffset]));
        return header;
    }
}
