using System.Buffers.Binary;

namespace Replication.Storage;

/// <summary>Little-endian 64-bit numbers, one after another: the form of a garbage list, and of parts of the manifest.</summary>
internal static class IdList
{
    public static long[] Parse(ReadOnlySpan<byte> bytes)
    {
        var ids = new long[bytes.Length / sizeof(long)];
        for (var i = 0; i < ids.Length; i++)
        {
            ids[i] = BinaryPrimitives.ReadInt64LittleEndian(bytes[(i * sizeof(long))..]);
        }

        return ids;
    }

    public static void Write(ReadOnlySpan<long> ids, Span<byte> bytes)
    {
        for (var i = 0; i < ids.Length; i++)
        {
            BinaryPrimitives.WriteInt64LittleEndian(bytes[(i * sizeof(long))..], ids[i]);
        }
    }
}
