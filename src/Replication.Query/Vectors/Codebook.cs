using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>
/// Points to hold a vector against, all at once. Each lane of the processor works on a point of its own, one dimension after another,
/// so short points are as quick as long ones, and the sums are the same to the last bit on every machine.
/// </summary>
internal sealed class Codebook
{
    private static readonly int Block = 4 * Vector<float>.Count;

    /// <summary>For each block of points, their first numbers, then their second, and so on. Copies of the first point fill the last block.</summary>
    private readonly float[] _blocks;

    /// <param name="points">One after another.</param>
    /// <param name="dimensions">The length of each.</param>
    public Codebook(float[] points, int dimensions)
    {
        (Points, Dimensions, Count) = (points, dimensions, points.Length / dimensions);
        Room = (Count + Block - 1) / Block * Block;
        _blocks = new float[Room * dimensions];
        for (var i = 0; i < Room; i++)
        {
            var point = this[i < Count ? i : 0];
            for (var d = 0; d < dimensions; d++)
            {
                _blocks[(((i / Block * dimensions) + d) * Block) + (i % Block)] = point[d];
            }
        }
    }

    public float[] Points { get; }

    public int Dimensions { get; }

    public int Count { get; }

    /// <summary>The length that a span for its results must have.</summary>
    public int Room { get; }

    public ReadOnlySpan<float> this[int index] => Points.AsSpan(index * Dimensions, Dimensions);

    /// <summary>The first of the nearest points.</summary>
    public int Nearest(ReadOnlySpan<float> vector, Span<float> scratch)
    {
        var least = SquaredDistances(vector, scratch);
        return MemoryMarshal.Cast<float, int>(scratch).IndexOf(BitConverter.SingleToInt32Bits(least));
    }

    /// <summary>Gives the least of them.</summary>
    public float SquaredDistances(ReadOnlySpan<float> vector, Span<float> results) => Sums<VectorKernels.SquaredDifference>(vector, results);

    public void Dots(ReadOnlySpan<float> vector, Span<float> results) => Sums<VectorKernels.Product>(vector, results);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Sums<TTerm>(ReadOnlySpan<float> vector, Span<float> results)
        where TTerm : struct, VectorKernels.ITerm
    {
        vector = vector[..Dimensions];
        var sums = MemoryMarshal.Cast<float, Vector<float>>(results[..Room]);
        ref var lanes = ref Unsafe.As<float, Vector<float>>(ref MemoryMarshal.GetArrayDataReference(_blocks));
        var least = new Vector<float>(float.PositiveInfinity);
        for (var at = 0; at < sums.Length; at += 4)
        {
            Vector<float> first = default, second = default, third = default, fourth = default;
            foreach (var number in vector)
            {
                var wide = new Vector<float>(number);
                first += TTerm.Of(wide, lanes);
                second += TTerm.Of(wide, Unsafe.Add(ref lanes, 1));
                third += TTerm.Of(wide, Unsafe.Add(ref lanes, 2));
                fourth += TTerm.Of(wide, Unsafe.Add(ref lanes, 3));
                lanes = ref Unsafe.Add(ref lanes, 4);
            }

            (sums[at], sums[at + 1], sums[at + 2], sums[at + 3]) = (first, second, third, fourth);
            least = Vector.MinNative(least, Vector.MinNative(Vector.MinNative(first, second), Vector.MinNative(third, fourth)));
        }

        var result = least[0];
        for (var lane = 1; lane < Vector<float>.Count; lane++)
        {
            result = float.MinNative(result, least[lane]);
        }

        return result;
    }
}
