using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Sums over two vectors, with the processor's vector instructions. Their last bits depend on its width, so nothing stored comes from them.</summary>
internal static class VectorKernels
{
    /// <summary>What is summed for each pair of numbers.</summary>
    internal interface ITerm
    {
        static abstract Vector<float> Of(Vector<float> left, Vector<float> right);

        static abstract float Of(float left, float right);
    }

    /// <summary>The distance as a query gives it. The nearest is the least.</summary>
    public static double Distance(VectorMetric metric, ReadOnlySpan<float> left, ReadOnlySpan<float> right) => metric switch
    {
        VectorMetric.EuclideanSquared => SquaredDistance(left, right),
        VectorMetric.Euclidean => Math.Sqrt(SquaredDistance(left, right)),
        VectorMetric.Dot => 0.0 - Dot(left, right),
        _ => Math.Clamp(1 - (Dot(left, right) / Math.Sqrt((double)Dot(left, left) * Dot(right, right))), 0, 2),
    };

    public static float SquaredDistance(ReadOnlySpan<float> left, ReadOnlySpan<float> right) => Sum<SquaredDifference>(left, right);

    public static float Dot(ReadOnlySpan<float> left, ReadOnlySpan<float> right) => Sum<Product>(left, right);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float Dot(ReadOnlySpan<float> left, ReadOnlySpan<byte> right)
    {
        right = right[..left.Length];
        ref var numbers = ref MemoryMarshal.GetReference(left);
        var (at, width) = (0, Vector<float>.Count);
        Vector<float> even = default, odd = default;
        for (; at + Vector<byte>.Count <= left.Length; at += Vector<byte>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(ref MemoryMarshal.GetReference(right), (nuint)at), out var low, out var high);
            even += (Vector.LoadUnsafe(ref numbers, (nuint)at) * Real(Vector.WidenLower(low))) + (Vector.LoadUnsafe(ref numbers, (nuint)(at + width)) * Real(Vector.WidenUpper(low)));
            odd += (Vector.LoadUnsafe(ref numbers, (nuint)(at + (2 * width))) * Real(Vector.WidenLower(high))) + (Vector.LoadUnsafe(ref numbers, (nuint)(at + (3 * width))) * Real(Vector.WidenUpper(high)));
        }

        var sum = Vector.Sum(even + odd);
        for (; at < left.Length; at++)
        {
            sum += left[at] * right[at];
        }

        return sum;
    }

    /// <summary>Scales it to a length of one, alike on every machine.</summary>
    public static void Normalize(Span<float> vector)
    {
        var squared = 0.0;
        foreach (var number in vector)
        {
            squared += (double)number * number;
        }

        var scale = 1 / Math.Sqrt(squared);
        foreach (ref var number in vector)
        {
            number = (float)(number * scale);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Real(Vector<uint> whole) => Vector.ConvertToSingle(Vector.AsVectorInt32(whole));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float Sum<TTerm>(ReadOnlySpan<float> left, ReadOnlySpan<float> right)
        where TTerm : struct, ITerm
    {
        right = right[..left.Length];
        ref var these = ref MemoryMarshal.GetReference(left);
        ref var those = ref MemoryMarshal.GetReference(right);
        var (at, width) = (0, Vector<float>.Count);
        Vector<float> even = default, odd = default;
        for (; at + (2 * width) <= left.Length; at += 2 * width)
        {
            even += TTerm.Of(Vector.LoadUnsafe(ref these, (nuint)at), Vector.LoadUnsafe(ref those, (nuint)at));
            odd += TTerm.Of(Vector.LoadUnsafe(ref these, (nuint)(at + width)), Vector.LoadUnsafe(ref those, (nuint)(at + width)));
        }

        var sum = Vector.Sum(even + odd);
        for (; at < left.Length; at++)
        {
            sum += TTerm.Of(left[at], right[at]);
        }

        return sum;
    }

    internal readonly struct SquaredDifference : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<float> Of(Vector<float> left, Vector<float> right) => (left - right) * (left - right);

        public static float Of(float left, float right) => (left - right) * (left - right);
    }

    internal readonly struct Product : ITerm
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<float> Of(Vector<float> left, Vector<float> right) => left * right;

        public static float Of(float left, float right) => left * right;
    }
}
