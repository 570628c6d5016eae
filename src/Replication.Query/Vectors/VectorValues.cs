using System.Buffers;
using System.Buffers.Text;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace Replication.Querying;

/// <summary>Reads vectors from values: arrays of numbers, or little-endian 32-bit floats in base64. A fault is given as the end of a sentence about the vector.</summary>
internal static class VectorValues
{
    /// <summary>Within this, the squares of the longest vector's differences add up to a finite float.</summary>
    private const float Largest = 1e16f;

    /// <summary>The least squared length whose float has all of its digits.</summary>
    private const float Shortest = 1e-36f;

    private const int MostDigits = 18;

    private static readonly double[] PowersOfTen = [.. Enumerable.Range(0, 23).Select(power => Enumerable.Repeat(10.0, power).Aggregate(1.0, (product, ten) => product * ten))];

    /// <summary>How many numbers it has, if it is a vector at all.</summary>
    public static int LengthOf(Value value) => value.Kind == ValueKind.Array ? value.Items.Count()
        : value.IsString && Base64.IsValid(value.Bytes, out var bytes) ? bytes / sizeof(float)
        : 0;

    /// <summary>Fills the vector, or gives the fault.</summary>
    public static string? Read(Value value, Span<float> vector, VectorMetric metric) =>
        (value.Kind switch
        {
            ValueKind.Array => ReadArray(value, vector),
            ValueKind.String => ReadBase64(value.Bytes, vector),
            _ => "is neither an array of numbers nor a string in base64",
        }) ?? FaultOf(vector, vector.Length, metric);

    public static string? FaultOf(ReadOnlySpan<float> vector, int dimensions, VectorMetric metric)
    {
        if (vector.Length != dimensions)
        {
            return WrongLength(vector.Length, dimensions);
        }

        var squared = VectorKernels.Dot(vector, vector);
        for (var i = 0; !(squared < Largest * Largest / 2) && i < vector.Length; i++)
        {
            if (!(Math.Abs(vector[i]) <= Largest))
            {
                return float.IsNaN(vector[i]) ? Invariant($"has NaN at position {i}") : Invariant($"has a number beyond ±1e16 at position {i}");
            }
        }

        return metric == VectorMetric.Cosine && squared < Shortest ? "is zero, and so has no cosine distance" : null;
    }

    private static string WrongLength(int length, int dimensions) => Invariant($"has {length} number{(length == 1 ? "" : "s")}, and must have {dimensions}");

    private static string? ReadBase64(ReadOnlySpan<byte> text, Span<float> vector)
    {
        var bytes = MemoryMarshal.AsBytes(vector);
        return Base64.DecodeFromUtf8(text, bytes, out _, out var written) == OperationStatus.Done && written == bytes.Length ? null
            : Base64.IsValid(text, out var length) && length % sizeof(float) == 0 && length != bytes.Length ? WrongLength(length / sizeof(float), vector.Length)
            : "is a string, but not 32-bit floats in base64";
    }

    private static string? ReadArray(Value array, Span<float> vector)
    {
        var json = array.Bytes;
        var (count, at) = (0, 1);
        for (; count < vector.Length && at < json.Length && json[at] is (byte)'-' or (>= (byte)'0' and <= (byte)'9'); at++)
        {
            vector[count++] = ReadNumber(json, ref at);
        }

        return count == vector.Length && at == json.Length ? null
            : array.Items.Count() is var length && length != vector.Length ? WrongLength(length, vector.Length)
            : Invariant($"has something other than a number at position {count}");
    }

    /// <summary>A float needs far fewer digits than a double, so those beyond a long's are dropped. It is several times as fast as an exact reading.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float ReadNumber(ReadOnlySpan<byte> json, ref int place)
    {
        var at = place + (json[place] == '-' ? 1 : 0);
        var (first, whole, decimals) = (at, 0L, 0);
        for (uint digit; (digit = (uint)(json[at] - '0')) <= 9; at++)
        {
            whole = unchecked((whole * 10) + digit);
        }

        var room = MostDigits - (at - first);
        if (json[at] == '.')
        {
            for (uint digit; (digit = (uint)(json[++at] - '0')) <= 9;)
            {
                if (decimals < room)
                {
                    (whole, decimals) = ((whole * 10) + digit, decimals + 1);
                }
            }
        }

        // An exponent, or so many leading zeros that too few digits were kept.
        if (room < 0 || (json[at] | 0x20) == 'e' || (decimals == room && whole < 1_000_000_000_000))
        {
            _ = Utf8Parser.TryParse(json[place..], out double real, out _);
            place = at + json[at..].IndexOfAny((byte)',', (byte)']');
            return (float)real;
        }

        var number = (float)(whole / PowersOfTen[decimals]);
        (number, place) = (first > place ? -number : number, at);
        return number;
    }
}
