namespace Replication.Querying;

/// <summary>The dot product of one target with what a code stands for. It is for one thread.</summary>
internal delegate float CodeDot(ReadOnlySpan<byte> code);

/// <summary>Turns a vector's residual, which is its difference from its centroid, into a short code. The code is the same on every machine.</summary>
internal abstract class Quantizer
{
    public abstract int CodeBytes { get; }

    /// <summary>Writes the code, into zeros, and replaces the residual with what the code stands for.</summary>
    public abstract void Encode(Span<float> residual, Span<byte> code, Span<float> scratch);

    public abstract CodeDot Against(float[] target);
}
