using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Replication.Querying;

/// <summary>
/// Rounds each number to one of 16, 64 or 256 evenly spaced levels around zero. Each code begins with its own spacing, so no later
/// vector is out of range. Levels of fewer than 8 bits lie in planes, of 4 bits and then of 2: the first numbers have the lowest bits
/// of a plane's bytes, the next ones the bits above, and so on. That way whole registers unpack at once.
/// </summary>
internal sealed class ScalarQuantizer(int dimensions, int bits) : Quantizer
{
    private readonly int _half = (dimensions + 1) / 2;
    private readonly int _quarter = (dimensions + 3) / 4;
    private readonly float _middle = ((1 << bits) - 1) / 2f;

    public override int CodeBytes => sizeof(float) + bits switch { 8 => dimensions, 6 => _half + _quarter, _ => _half };

    public override void Encode(Span<float> residual, Span<byte> code, Span<float> scratch)
    {
        var largest = 0f;
        foreach (var number in residual)
        {
            largest = float.MaxNative(largest, Math.Abs(number));
        }

        var step = largest / _middle;
        BinaryPrimitives.WriteSingleLittleEndian(code, step);
        var planes = code[sizeof(float)..];
        for (var i = 0; i < residual.Length; i++)
        {
            var level = step > 0 ? Math.Clamp((int)((residual[i] / step) + _middle + 0.5f), 0, (1 << bits) - 1) : 0;
            residual[i] = step * (level - _middle);
            if (bits == 8)
            {
                planes[i] = (byte)level;
                continue;
            }

            planes[i % _half] |= (byte)((level & 15) << (4 * (i / _half)));
            if (bits == 6)
            {
                planes[_half + (i % _quarter)] |= (byte)((level >> 4) << (2 * (i / _quarter)));
            }
        }
    }

    public override CodeDot Against(float[] target)
    {
        var (offset, levels) = (_middle * (float)target.Sum(number => (double)number), new byte[4 * _quarter]);
        return code => BinaryPrimitives.ReadSingleLittleEndian(code) * (VectorKernels.Dot(target, bits == 8 ? code[sizeof(float)..] : Unpack(code[sizeof(float)..], levels)) - offset);
    }

    /// <summary>Adds some bits of each byte of a plane to the levels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Spread(ReadOnlySpan<byte> plane, int from, byte mask, int to, Span<byte> levels)
    {
        var at = 0;
        for (; at + Vector128<byte>.Count <= plane.Length; at += Vector128<byte>.Count)
        {
            var part = ((Vector128.Create(plane[at..]).AsUInt32() >> from).AsByte() & Vector128.Create(mask)).AsUInt32() << to;
            (to == 0 ? part.AsByte() : part.AsByte() | Vector128.Create<byte>(levels[at..])).CopyTo(levels[at..]);
        }

        for (; at < plane.Length; at++)
        {
            levels[at] = (byte)((((plane[at] >> from) & mask) << to) | (to == 0 ? 0 : levels[at]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<byte> Unpack(ReadOnlySpan<byte> planes, Span<byte> levels)
    {
        Spread(planes[.._half], 0, 15, 0, levels);
        Spread(planes[.._half], 4, 15, 0, levels[_half..]);
        for (var part = 0; bits == 6 && part < 4; part++)
        {
            Spread(planes.Slice(_half, _quarter), 2 * part, 3, 4, levels[(part * _quarter)..]);
        }

        return levels;
    }
}
