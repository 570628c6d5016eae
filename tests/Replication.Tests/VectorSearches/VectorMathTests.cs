using System.Globalization;
using System.Text;
using Replication.Querying;

namespace Replication.Tests.VectorSearches;

public sealed class VectorMathTests
{
    [Fact]
    public void The_kernels_agree_with_plain_sums_at_every_length()
    {
        for (var length = 1; length <= 140; length++)
        {
            var points = new Points(length, length);
            var (left, right, bytes) = (points.Next(), points.Next(), new byte[length]);
            new Random(length).NextBytes(bytes);

            Assert.All(Enum.GetValues<DistanceMetric>(), metric => Assert.Equal(Points.Distance(metric, left, right), VectorKernels.Distance((VectorMetric)metric, left, right), 1e-3));
            Assert.Equal(left.Zip(bytes, (a, b) => (double)a * b).Sum(), VectorKernels.Dot(left, bytes), 0.05);
        }
    }

    [Fact]
    public void A_number_is_read_as_its_nearest_float_however_it_is_spelt()
    {
        var random = new Random(1);
        string[] numbers =
        [
            "0", "-0.0", "7", "-12", "1E3", "2.5e-7", "-1e+2", "0.000000000000000000000123456789", "1234567890123456.7890123", "0.12345678901234567890123456789", "0.00000001234567890123456789",
            .. Enumerable.Range(0, 3000).Select(i => (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-12, 12))).Select((number, i) => number.ToString(i % 2 == 0 ? "R" : "F22", CultureInfo.InvariantCulture)),
        ];
        var vector = new float[numbers.Length];

        Assert.Null(VectorValues.Read(Value.OfJson(Encoding.UTF8.GetBytes($"[{string.Join(',', numbers)}]")), vector, VectorMetric.Dot));
        Assert.Equal(numbers.Select(number => float.Parse(number, CultureInfo.InvariantCulture)), vector);
    }

    [Theory]
    [InlineData(4, 0)]
    [InlineData(6, 0)]
    [InlineData(8, 0)]
    [InlineData(4, 1)]
    [InlineData(7, 1)]
    [InlineData(8, 1)]
    [InlineData(12, 1)]
    public void A_code_gives_the_dot_product_with_what_it_stands_for(int bits, int piece)
    {
        foreach (var length in new[] { 2, 3, 5, 31, 33, 64, 67, 130 })
        {
            var points = new Points(length, length);
            var book = new Codebook([.. Enumerable.Range(0, 1 << bits).Select(level => (level * 12f / (1 << bits)) - 6)], 1);
            Quantizer quantizer = piece == 0 ? new ScalarQuantizer(length, bits) : new ProductQuantizer([.. Enumerable.Repeat(book, length)], bits);
            var (vector, target, code) = (points.Next(), points.Next(), new byte[quantizer.CodeBytes]);
            float[] decoded = [.. vector];

            quantizer.Encode(decoded, code, new float[book.Room]);

            var step = piece == 0 ? 2 * vector.Max(Math.Abs) / ((1 << bits) - 1) : 12f / (1 << bits);
            Assert.All(vector.Zip(decoded), pair => Assert.Equal(pair.Item1, pair.Item2, step * 0.501f));
            Assert.Equal(-Points.Distance(DistanceMetric.Dot, target, decoded), quantizer.Against(target)(code), 1e-3);
        }
    }

    [Theory]
    [InlineData(1, 37, false)]
    [InlineData(2, 8, false)]
    [InlineData(3, 4, true)]
    public void Every_list_comes_once_and_the_nearest_first(int pieces, int centroids, bool isDot)
    {
        var points = new Points(1, 6);
        var books = KMeans.TrainPieces([.. Enumerable.Range(0, 200).Select(_ => points.Next())], pieces, centroids, new Random(1), default);
        var target = points.Next();
        var order = new ListOrder(books, target, isDot);

        List<int> lists = [];
        while (order.TryNext(out var list))
        {
            lists.Add(list);
            float[] centroid = [.. books.SelectMany((book, i) => book[list / (int)Math.Pow(centroids, pieces - 1 - i) % centroids].ToArray())];
            Assert.Equal(Points.Distance(isDot ? DistanceMetric.Dot : default, centroid, target), order.DistanceTo(list), 1e-3);
        }

        Assert.Equal(Enumerable.Range(0, (int)Math.Pow(centroids, pieces)), lists.Order());
        Assert.Equal(lists.OrderBy(order.DistanceTo), lists);
    }

    [Theory]
    [InlineData(8, 0, "1 0E6387BDC206083C63B1B148FF38")]
    [InlineData(6, 0, "1 4B93A1BD50A5093D28FCEC3906")]
    [InlineData(4, 0, "1 7AB21CBB2E87103E46FA3A")]
    [InlineData(4, 3, "1 0000E6BE4B03")]
    public void The_stored_form_of_a_vector_never_changes(int bits, int subquantizers, string expected)
    {
        var settings = new VectorSettings(6, 2) { Bits = bits, Subquantizers = subquantizers, Metric = VectorMetric.Cosine };
        float[] numbers = [.. Enumerable.Range(0, 6 * (subquantizers == 0 ? 2 : 18)).Select(i => ((i * 7 % 23) - 11) / 16f)];
        var model = VectorModel.Read(settings, System.Runtime.InteropServices.MemoryMarshal.AsBytes(numbers.AsSpan()))!;
        var row = new byte[model.RowBytes];

        Assert.Equal(expected, $"{model.Encode([3, -1, 4, -1, 5, -9], row, model.NewScratch())} {Convert.ToHexString(row)}");
    }

    [Fact]
    public void The_default_probes_follow_how_well_the_vectors_cluster()
    {
        int ProbesFor(int clusters)
        {
            var points = new Points(1, 16, clusters, spread: 0.1);
            return VectorTraining.Train(new VectorSettings(16, 160), [.. Enumerable.Range(0, 4000).Select(_ => points.Next())], default).Probes;
        }

        Assert.Equal((8, 20), (ProbesFor(100), ProbesFor(1)));
    }
}
