using System.Buffers.Binary;

namespace Replication.Querying;

/// <summary>
/// The one order of values: MISSING, NULL, FALSE, TRUE, numbers, strings, arrays, objects. A value's key is bytes that sort in that
/// order. No key begins with another, so keys can be joined or inverted, and none begins with 0 or 255.
/// </summary>
internal static class ValueOrder
{
    public const byte MissingTag = 1;
    public const byte NullTag = 2;
    public const byte FalseTag = 3;
    public const byte NumberTag = 5;
    public const byte StringTag = 6;

    private const double ExactIntegers = 1L << 53;

    public static int Compare(in Value left, in Value right, TextCollation collation)
    {
        var (tag, otherTag) = (TagOf(left), TagOf(right));
        if (tag != otherTag || tag < NumberTag)
        {
            return tag - otherTag;
        }

        if (tag == NumberTag)
        {
            return left.Kind == ValueKind.Integer && right.Kind == ValueKind.Integer ? left.Integer.CompareTo(right.Integer)
                : left.Real != right.Real ? left.Real.CompareTo(right.Real)
                : Excess(left) - Excess(right);
        }

        return tag == StringTag ? collation.Compare(left.Bytes, right.Bytes) : KeyOf(left, collation).AsSpan().SequenceCompareTo(KeyOf(right, collation));
    }

    public static byte[] KeyOf(in Value value, TextCollation collation)
    {
        var key = new ByteBuffer();
        key.AddKey(value, collation);
        return key.Written.ToArray();
    }

    public static void AddKey(this ByteBuffer key, in Value value, TextCollation collation)
    {
        key.Add(TagOf(value));
        switch (value.Kind)
        {
            case ValueKind.Integer or ValueKind.Real:
                // Adding zero makes a negative zero positive.
                var bits = BitConverter.DoubleToInt64Bits(value.Real + 0.0);
                BinaryPrimitives.WriteInt64BigEndian(key.Take(sizeof(long)), bits < 0 ? ~bits : bits ^ long.MinValue);
                if (Math.Abs(value.Real) >= ExactIntegers)
                {
                    BinaryPrimitives.WriteUInt16BigEndian(key.Take(sizeof(ushort)), (ushort)(Excess(value) + 0x8000));
                }

                return;
            case ValueKind.String:
                collation.AddKey(key, value.Bytes);
                break;
            case ValueKind.Array:
                foreach (var item in value.Items)
                {
                    key.AddKey(item, collation);
                }

                break;
            case ValueKind.Object:
                AddMembers(key, value, collation);
                break;
            default:
                return;
        }

        key.Add(0);
    }

    /// <summary>The double in the key of a number.</summary>
    public static double NumberIn(ReadOnlySpan<byte> key) =>
        BinaryPrimitives.ReadInt64BigEndian(key[1..]) is var bits && bits < 0 ? BitConverter.Int64BitsToDouble(bits ^ long.MinValue) : BitConverter.Int64BitsToDouble(~bits);

    private static void AddMembers(ByteBuffer key, in Value value, TextCollation collation)
    {
        foreach (var (name, member) in value.Members())
        {
            key.AddKey(name, TextCollation.Binary);
            key.AddKey(member, collation);
        }
    }

    private static byte TagOf(in Value value) => (byte)(value.Kind < ValueKind.Real ? value.Kind + 1 : value.Kind);

    /// <summary>By how much an integer exceeds the nearest double.</summary>
    private static int Excess(in Value number) => number.Kind == ValueKind.Integer && Math.Abs(number.Real) >= ExactIntegers ? (int)(number.Integer - (Int128)number.Real) : 0;
}
