using System.Buffers.Binary;

namespace Replication.Querying;

/// <summary>The keys of a vector index's rows. Each begins with its kind, and its numbers are big-endian.</summary>
internal static class VectorRows
{
    /// <summary>Nothing more, to the <see cref="VectorState"/>.</summary>
    public const byte State = 0;

    /// <summary>A part's number, to that part of the <see cref="VectorModel"/>.</summary>
    public const byte Model = 1;

    /// <summary>A generation, a list and a sequence, to the vector as that generation's model encodes it.</summary>
    public const byte Listed = 2;

    /// <summary>A sequence, to its whole vector, where the document does not have that.</summary>
    public const byte Whole = 3;

    /// <summary>How often the app has skipped it, and the sequence of a document that awaits its vector.</summary>
    public const byte Pending = 4;

    public static byte[] ModelKey(int part) => With([Model], part);

    public static byte[] ListStart(byte generation, int list) => With([Listed, generation], list);

    public static byte[] ListedKey(byte generation, int list, long sequence) => With(ListStart(generation, list), sequence);

    public static byte[] WholeKey(long sequence) => With([Whole], sequence);

    public static byte[] PendingKey(int skips, long sequence) => With(With([Pending], skips), sequence);

    public static int ListIn(ReadOnlySpan<byte> key) => BinaryPrimitives.ReadInt32BigEndian(key[2..]);

    public static ReplicationException Damaged() => new(DatabaseError.CorruptData, "A vector index is damaged. Check the database, and reindex it.");

    private static byte[] With(ReadOnlySpan<byte> start, int number)
    {
        byte[] key = [.. start, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(key.AsSpan(start.Length), number);
        return key;
    }

    private static byte[] With(ReadOnlySpan<byte> start, long number)
    {
        byte[] key = [.. start, 0, 0, 0, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(start.Length), number);
        return key;
    }
}
