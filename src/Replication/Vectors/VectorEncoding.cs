namespace Replication;

/// <summary>How a vector index stores its vectors. A smaller code takes less room, and makes a search measure more documents.</summary>
public sealed record VectorEncoding
{
    internal VectorEncoding(int subquantizers, int bits) => (Subquantizers, Bits) = (subquantizers, bits);

    /// <summary>The pieces of a product quantizer, and otherwise zero.</summary>
    public int Subquantizers { get; }

    /// <summary>The bits of each number or of each piece; zero for <see cref="None"/>.</summary>
    public int Bits { get; }

    /// <summary>Keeps four bytes for each number, and loses nothing.</summary>
    public static VectorEncoding None() => new(0, 0);

    /// <summary>Rounds each number to a few bits.</summary>
    public static VectorEncoding ScalarQuantizer(ScalarQuantizerType type = ScalarQuantizerType.SQ8) =>
        new(0, Enum.IsDefined(type) ? (int)type : throw new ArgumentOutOfRangeException(nameof(type), type, "There is no such quantizer."));

    /// <summary>Cuts each vector into pieces, and keeps a trained code for each.</summary>
    /// <param name="subquantizers">The pieces: 2 or more, and a factor of the dimensions.</param>
    /// <param name="bits">The bits of each code, from 4 to 12.</param>
    public static VectorEncoding ProductQuantizer(int subquantizers, int bits = 8) => new(
        subquantizers >= 2 ? subquantizers : throw new ArgumentOutOfRangeException(nameof(subquantizers), "A product quantizer has 2 or more subquantizers."),
        bits is >= 4 and <= 12 ? bits : throw new ArgumentOutOfRangeException(nameof(bits), "A product quantizer has 4 to 12 bits."));

    /// <summary>As the command line spells it: <c>none</c>, <c>sq8</c> or <c>pq32x8</c>.</summary>
    public override string ToString() => Bits == 0 ? "none" : FormattableString.Invariant(Subquantizers == 0 ? (FormattableString)$"sq{Bits}" : $"pq{Subquantizers}x{Bits}");
}
