using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Tells the distance from one target to the vector that a row stands for. It is for one thread.</summary>
internal sealed class VectorScorer(VectorMetric metric, float[] target, ListOrder? order, CodeDot? dot)
{
    private int _list = -1;
    private float _toCentroid;

    /// <summary>Null if the index is not trained.</summary>
    public ListOrder? Order => order;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Estimate(int list, ReadOnlySpan<byte> row)
    {
        if (dot is null)
        {
            return VectorKernels.Distance(metric, target, MemoryMarshal.Cast<byte, float>(row));
        }

        if (list != _list)
        {
            (_list, _toCentroid) = (list, order!.DistanceTo(list));
        }

        double product = dot(row[sizeof(float)..]);
        var squared = _toCentroid + (double)BinaryPrimitives.ReadSingleLittleEndian(row) - (2 * product);
        return metric switch
        {
            VectorMetric.EuclideanSquared => squared,
            VectorMetric.Euclidean => Math.Sqrt(Math.Max(0, squared)),
            VectorMetric.Cosine => squared / 2,
            _ => _toCentroid - product,
        };
    }
}
