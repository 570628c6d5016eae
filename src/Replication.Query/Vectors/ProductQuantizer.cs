using System.Runtime.CompilerServices;

namespace Replication.Querying;

/// <summary>Cuts a residual into pieces, and names the nearest trained point for each. The names are packed from the lowest bit of the first byte.</summary>
internal sealed class ProductQuantizer(Codebook[] pieces, int bits) : Quantizer
{
    public override int CodeBytes => ((pieces.Length * bits) + 7) / 8;

    public override void Encode(Span<float> residual, Span<byte> code, Span<float> scratch)
    {
        for (var i = 0; i < pieces.Length; i++)
        {
            var piece = residual.Slice(i * pieces[i].Dimensions, pieces[i].Dimensions);
            var nearest = pieces[i].Nearest(piece, scratch);
            pieces[i][nearest].CopyTo(piece);
            for (int rest = nearest << (i * bits % 8), at = i * bits / 8; rest != 0; rest >>= 8)
            {
                code[at++] |= (byte)rest;
            }
        }
    }

    public override CodeDot Against(float[] target)
    {
        var room = pieces[0].Room;
        var table = GC.AllocateUninitializedArray<float>(pieces.Length * room);
        for (var i = 0; i < pieces.Length; i++)
        {
            pieces[i].Dots(target.AsSpan(i * pieces[i].Dimensions), table.AsSpan(i * room));
        }

        return bits == 8 ? code => SumOfBytes(table, room, code) : code => SumOfBits(table, room, code);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float SumOfBytes(float[] table, int room, ReadOnlySpan<byte> code)
    {
        var (even, odd, i) = (0f, 0f, 0);
        for (; i + 1 < code.Length; i += 2)
        {
            even += table[(i * room) + code[i]];
            odd += table[((i + 1) * room) + code[i + 1]];
        }

        return even + odd + (i < code.Length ? table[(i * room) + code[i]] : 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float SumOfBits(float[] table, int room, ReadOnlySpan<byte> code)
    {
        var (sum, waiting, held, at) = (0f, 0, 0, 0);
        for (var start = 0; start < table.Length; start += room, waiting >>= bits, held -= bits)
        {
            for (; held < bits; held += 8)
            {
                waiting |= code[at++] << held;
            }

            sum += table[start + (waiting & ((1 << bits) - 1))];
        }

        return sum;
    }
}
