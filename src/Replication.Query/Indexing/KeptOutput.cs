using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Replication.Querying;

/// <summary>The row in which an index keeps what a model made of one input of one revision.</summary>
/// <param name="Stored">The output's JSON, nothing for MISSING, or a zero and then the reason for a failure.</param>
internal readonly record struct KeptOutput(ReadOnlyMemory<byte> Stored)
{
    /// <summary>A failure counts as MISSING.</summary>
    public Value Value => Stored.Span is [(byte)'{', ..] ? Value.OfJson(Stored) : Value.Missing;

    public string? Failure => Stored.Span is [0, .. var reason] ? Encoding.UTF8.GetString(reason) : null;

    /// <summary>It sorts after every range of <see cref="IndexKeys"/> that a query reads.</summary>
    private static ReadOnlySpan<byte> Prefix => [0xFF, 0xFF, 0xFF];

    public static KeptOutput Of(Value output) => new(output.Bytes.ToArray());

    public static KeptOutput Failed(string reason) => new((byte[])[0, .. Encoding.UTF8.GetBytes(reason)]);

    /// <summary>Stands for a model and an input.</summary>
    public static UInt128 HashOf(string model, Value input) =>
        BinaryPrimitives.ReadUInt128BigEndian(SHA256.HashData([.. Encoding.UTF8.GetBytes(model), 0xFF, .. input.Bytes]));

    public static byte[] KeyOf(long sequence, UInt128 call)
    {
        var key = new byte[Prefix.Length + sizeof(long) + 16];
        Prefix.CopyTo(key);
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(Prefix.Length), sequence);
        BinaryPrimitives.WriteUInt128BigEndian(key.AsSpan(^16), call);
        return key;
    }

    /// <summary>Null for the key of a sorted row.</summary>
    public static UInt128? CallIn(ReadOnlySpan<byte> key) => key.StartsWith(Prefix) ? BinaryPrimitives.ReadUInt128BigEndian(key[^16..]) : null;
}
