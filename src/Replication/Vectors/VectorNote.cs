using System.Buffers.Binary;
using System.Security.Cryptography;
using Replication.Querying;

namespace Replication.Vectors;

/// <summary>What a vector index remembers of a document, by which its rows are found.</summary>
/// <param name="Generation">That of its listed row.</param>
/// <param name="List">Null if it has no vector.</param>
/// <param name="Skips">In a lazy index, how often the app has skipped it; null unless it awaits a vector.</param>
/// <param name="Hash">In a lazy index, that of its value. A revision with the same value needs no new vector.</param>
internal readonly record struct VectorNote(byte Generation, int? List, int? Skips = null, UInt128? Hash = null)
{
    private const int PlainBytes = 1 + sizeof(int);
    private const int LazyBytes = PlainBytes + sizeof(int) + 16;

    public static UInt128 HashOf(Value value) => BinaryPrimitives.ReadUInt128LittleEndian(SHA256.HashData([(byte)value.Kind, .. value.IsNumber ? System.Text.Encoding.UTF8.GetBytes(value.ToString()) : value.Bytes]));

    public static VectorNote Decode(ReadOnlySpan<byte> bytes) => bytes.Length switch
    {
        PlainBytes => new(bytes[0], Read(bytes[1..])),
        LazyBytes => new(bytes[0], Read(bytes[1..]), Read(bytes[PlainBytes..]), BinaryPrimitives.ReadUInt128LittleEndian(bytes[(PlainBytes + sizeof(int))..])),
        _ => throw VectorRows.Damaged(),
    };

    public byte[] Encode()
    {
        var bytes = new byte[Hash is null ? PlainBytes : LazyBytes];
        bytes[0] = Generation;
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(1), List ?? -1);
        if (Hash is { } hash)
        {
            BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(PlainBytes), Skips ?? -1);
            BinaryPrimitives.WriteUInt128LittleEndian(bytes.AsSpan(PlainBytes + sizeof(int)), hash);
        }

        return bytes;
    }

    private static int? Read(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadInt32LittleEndian(bytes) is >= 0 and var number ? number : null;
}
