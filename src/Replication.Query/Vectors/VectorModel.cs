using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>
/// What a training gives: the centroids, which sort vectors into lists, and the quantizer. It never changes. An index that is not
/// trained has a model with neither, and keeps all vectors whole in list 0.
/// </summary>
/// <remarks>
/// For a centroid c and a coded residual r, the squared distance from a target t is |t − c|² + (|r|² + 2 c·r) − 2 t·r. The middle term
/// is stored before each code, so a search prepares its target once, and not for each list. Cosine is that between unit vectors.
/// </remarks>
internal sealed class VectorModel
{
    private readonly VectorSettings _settings;
    private readonly Codebook[] _centroids;
    private readonly Codebook[] _codewords;
    private readonly Quantizer? _quantizer;

    public VectorModel(VectorSettings settings, Codebook[] centroids, Codebook[] codewords)
    {
        (_settings, _centroids, _codewords) = (settings, centroids, codewords);
        _quantizer = codewords.Length > 0 ? new ProductQuantizer(codewords, settings.Bits)
            : centroids.Length > 0 && settings is { Bits: > 0, Subquantizers: 0 } ? new ScalarQuantizer(settings.Dimensions, settings.Bits)
            : null;
        (Lists, RowBytes) = (centroids.Length == 0 ? 1 : settings.Lists, _quantizer is null ? sizeof(float) * settings.Dimensions : sizeof(float) + _quantizer.CodeBytes);
    }

    public int Lists { get; }

    public int RowBytes { get; }

    /// <summary>Whether its rows are the vectors themselves.</summary>
    public bool IsLossless => _quantizer is null;

    /// <summary>Gives null unless the bytes are as <see cref="ToBytes"/> gives them.</summary>
    public static VectorModel? Read(VectorSettings settings, ReadOnlySpan<byte> bytes)
    {
        var codewords = settings.Subquantizers == 0 ? 0 : 1 << settings.Bits;
        var numbers = MemoryMarshal.Cast<byte, float>(bytes);
        return bytes.Length != (settings.Centroids + codewords) * settings.Dimensions * sizeof(float) ? null : new VectorModel(
            settings,
            Split(numbers[..(settings.Centroids * settings.Dimensions)], settings.Pieces, settings.Dimensions),
            Split(numbers[(settings.Centroids * settings.Dimensions)..], settings.Subquantizers, settings.Dimensions));
    }

    /// <summary>The points of each piece of the centroids, and then of the product quantizer, as floats.</summary>
    public byte[] ToBytes()
    {
        var bytes = new byte[_centroids.Concat(_codewords).Sum(book => book.Points.Length) * sizeof(float)];
        var rest = MemoryMarshal.Cast<byte, float>(bytes.AsSpan());
        foreach (var book in _centroids.Concat(_codewords))
        {
            book.Points.CopyTo(rest);
            rest = rest[book.Points.Length..];
        }

        return bytes;
    }

    /// <summary>Room for one thread's <see cref="Encode"/> and <see cref="Subtract"/>.</summary>
    public float[] NewScratch() => new float[(2 * _settings.Dimensions) + _centroids.Concat(_codewords).Select(book => book.Room).DefaultIfEmpty().Max()];

    /// <summary>Writes a vector's row, and gives its list.</summary>
    public int Encode(ReadOnlySpan<float> vector, Span<byte> row, float[] scratch)
    {
        var residual = scratch.AsSpan(^vector.Length..);
        var centroid = scratch.AsSpan(scratch.Length - (2 * vector.Length), vector.Length);
        vector.CopyTo(residual);
        if (_settings.Metric == VectorMetric.Cosine)
        {
            VectorKernels.Normalize(residual);
        }

        var list = Subtract(residual, scratch);
        if (_quantizer is null)
        {
            MemoryMarshal.AsBytes(vector).CopyTo(row);
            return list;
        }

        row.Clear();
        _quantizer.Encode(residual, row[sizeof(float)..], scratch);
        var middle = 0.0;
        for (var i = 0; i < residual.Length; i++)
        {
            middle += residual[i] * (residual[i] + (2.0 * centroid[i]));
        }

        BinaryPrimitives.WriteSingleLittleEndian(row, (float)middle);
        return list;
    }

    /// <summary>Takes its nearest centroid from a vector, and gives that list. The centroid is left in the scratch, before its last vector.</summary>
    public int Subtract(Span<float> vector, float[] scratch)
    {
        var centroid = scratch.AsSpan(scratch.Length - (2 * vector.Length), vector.Length);
        var (list, at) = (0, 0);
        foreach (var book in _centroids)
        {
            var nearest = book.Nearest(vector[at..], scratch);
            foreach (var number in book[nearest])
            {
                vector[at] -= centroid[at] = number;
                at++;
            }

            list = (list * book.Count) + nearest;
        }

        return list;
    }

    public VectorScorer Against(float[] target)
    {
        var scaled = target;
        if (_settings.Metric == VectorMetric.Cosine)
        {
            VectorKernels.Normalize(scaled = [.. target]);
        }

        var order = _centroids.Length == 0 ? null : new ListOrder(_centroids, scaled, _settings.Metric == VectorMetric.Dot);
        return new VectorScorer(_settings.Metric, target, order, _quantizer?.Against(scaled));
    }

    private static Codebook[] Split(ReadOnlySpan<float> numbers, int pieces, int dimensions)
    {
        var books = new Codebook[pieces];
        for (var i = 0; i < pieces; i++)
        {
            books[i] = new Codebook(numbers.Slice(i * (numbers.Length / pieces), numbers.Length / pieces).ToArray(), dimensions / pieces);
        }

        return books;
    }
}
