using System.Globalization;
using System.Runtime.InteropServices;

namespace Replication.Tests.VectorSearches;

/// <summary>Draws vectors around some centres, and works out distances without the product's code.</summary>
internal sealed class Points(int seed, int dimensions, int clusters = 12, double spread = 0.4)
{
    private readonly Random _random = new(seed);
    private readonly float[][] _centres = [.. Enumerable.Range(0, clusters).Select(cluster => new Random(cluster + 1000)).Select(random => Around(random, new float[dimensions], 1))];

    public static string Json(IEnumerable<float> vector) => $"[{string.Join(',', vector.Select(number => number.ToString(CultureInfo.InvariantCulture)))}]";

    public static string Base64(params float[] vector) => Convert.ToBase64String(MemoryMarshal.AsBytes(vector.AsSpan()));

    public static double Distance(DistanceMetric metric, float[] left, float[] right)
    {
        var (squared, dot, lefts, rights) = (0.0, 0.0, 0.0, 0.0);
        for (var i = 0; i < left.Length; i++)
        {
            double a = left[i], b = right[i];
            (squared, dot, lefts, rights) = (squared + ((a - b) * (a - b)), dot + (a * b), lefts + (a * a), rights + (b * b));
        }

        return metric switch
        {
            DistanceMetric.EuclideanSquared => squared,
            DistanceMetric.Euclidean => Math.Sqrt(squared),
            DistanceMetric.Dot => -dot,
            _ => 1 - (dot / Math.Sqrt(lefts * rights)),
        };
    }

    public static List<(string Id, double Distance)> Nearest(IEnumerable<KeyValuePair<string, float[]>> all, float[] target, int count, DistanceMetric metric = default) =>
        [.. all.Select(each => (each.Key, Distance: Distance(metric, each.Value, target))).OrderBy(each => each.Distance).Take(count)];

    /// <summary>Runs a query whose columns are an id and a distance.</summary>
    public static List<(string Id, double Distance)> Found(Query query, float[] target) =>
        [.. query.Execute(new Parameters().SetValue("t", target)).Select(row => (row.GetString(0)!, row.GetDouble(1)))];

    /// <summary>The same distances in the same order, each that of the document beside it. Floats may swap two that are all but equal.</summary>
    public static void AssertExact(IReadOnlyDictionary<string, float[]> all, float[] target, int count, List<(string Id, double Distance)> found, DistanceMetric metric = default)
    {
        var expected = Nearest(all, target, count, metric);
        Assert.Equal(expected.Count, found.Count);
        AssertTrue(all, target, found, metric);
        Assert.All(expected.Zip(found), pair => Assert.Equal(pair.Item1.Distance, pair.Item2.Distance, 1e-3));
    }

    /// <summary>Each document is there once, in order, with its true distance.</summary>
    public static void AssertTrue(IReadOnlyDictionary<string, float[]> all, float[] target, List<(string Id, double Distance)> found, DistanceMetric metric = default)
    {
        Assert.Equal(found.DistinctBy(each => each.Id).OrderBy(each => each.Distance), found);
        Assert.All(found, each => Assert.Equal(Distance(metric, all[each.Id], target), each.Distance, 1e-3));
    }

    public float[] Next() => Around(_random, _centres[_random.Next(_centres.Length)], spread);

    /// <summary>Saves documents with the vector <c>v</c> and their number <c>n</c>, under the ids <c>d0</c> and on.</summary>
    public Dictionary<string, float[]> Fill(Database database, int count, int first = 0)
    {
        var all = new Dictionary<string, float[]>();
        database.InBatch(() =>
        {
            for (var n = first; n < first + count; n++)
            {
                var id = FormattableString.Invariant($"d{n}");
                database.Save(id, FormattableString.Invariant($$"""{"n":{{n}},"g":{{n % 10}},"text":"all word{{n % 100}}","v":{{Json(all[id] = Next())}}}"""));
            }
        });
        return all;
    }

    private static float[] Around(Random random, float[] centre, double deviation) =>
        Array.ConvertAll(centre, number => (float)(number + (deviation * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble()))));
}
