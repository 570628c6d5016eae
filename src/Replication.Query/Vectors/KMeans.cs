namespace Replication.Querying;

/// <summary>Lloyd's algorithm from a k-means++ start. The early rounds use only some of the points, which must be in a random order.</summary>
internal sealed class KMeans
{
    private const int SeedPointsEach = 16;
    private const int EarlyPointsEach = 48;
    private const int EarlyRounds = 12;
    private const int BalancedRounds = 9;
    private const int FullRounds = 3;
    private const int PointsPerTask = 256;

    private readonly float[] _points;
    private readonly int _dimensions;
    private readonly int _count;
    private readonly int _wanted;
    private readonly CancellationToken _cancellation;

    private KMeans(float[] points, int dimensions, int wanted, CancellationToken cancellation) =>
        (_points, _dimensions, _count, _wanted, _cancellation) = (points, dimensions, points.Length / dimensions, wanted, cancellation);

    /// <summary>Cuts vectors into equal pieces, and gives the centroids of each piece. Where too few points differ, centroids repeat.</summary>
    public static Codebook[] TrainPieces(IReadOnlyList<float[]> vectors, int pieces, int centroids, Random random, CancellationToken cancellation)
    {
        var length = vectors[0].Length / pieces;
        var (points, books) = (new float[vectors.Count * length], new Codebook[pieces]);
        for (var piece = 0; piece < pieces; piece++)
        {
            for (var i = 0; i < vectors.Count; i++)
            {
                vectors[i].AsSpan(piece * length, length).CopyTo(points.AsSpan(i * length));
            }

            books[piece] = new KMeans(points, length, centroids, cancellation).Run(random);
        }

        return books;
    }

    private ReadOnlySpan<float> Point(int index) => _points.AsSpan(index * _dimensions, _dimensions);

    private Codebook Run(Random random)
    {
        var book = Seed(random);
        for (var round = 0; round < EarlyRounds + FullRounds; round++)
        {
            book = Improve(book, round < EarlyRounds ? Math.Min(_count, EarlyPointsEach * _wanted) : _count, round < BalancedRounds ? random : null);
        }

        return book;
    }

    /// <summary>Draws each centroid with a chance in proportion to its squared distance from those before it.</summary>
    private Codebook Seed(Random random)
    {
        var pool = new Codebook(_points[..(Math.Min(_count, SeedPointsEach * _wanted) * _dimensions)], _dimensions);
        var (centroids, nearest, distances, chosen) = (new float[_wanted * _dimensions], new float[pool.Count], new float[pool.Room], 0);
        Array.Fill(nearest, float.PositiveInfinity);
        for (var i = 0; i < _wanted; i++)
        {
            _cancellation.ThrowIfCancellationRequested();
            pool[chosen].CopyTo(centroids.AsSpan(i * _dimensions));
            pool.SquaredDistances(pool[chosen], distances);
            var total = 0.0;
            for (var j = 0; j < nearest.Length; j++)
            {
                total += nearest[j] = float.MinNative(nearest[j], distances[j]);
            }

            var left = random.NextDouble() * total;
            for (chosen = 0; chosen < nearest.Length - 1 && (left -= nearest[chosen]) >= 0;)
            {
                chosen++;
            }
        }

        return new Codebook(centroids, _dimensions);
    }

    private Codebook Improve(Codebook book, int count, Random? balancing)
    {
        var owners = Assign(book, count);
        var (sums, sizes, centroids) = (new double[book.Points.Length], new int[_wanted], (float[])book.Points.Clone());
        for (var i = 0; i < count; i++)
        {
            sizes[owners[i]]++;
            var sum = sums.AsSpan(owners[i] * _dimensions, _dimensions);
            var point = Point(i);
            for (var d = 0; d < sum.Length; d++)
            {
                sum[d] += point[d];
            }
        }

        for (var at = 0; at < centroids.Length; at++)
        {
            centroids[at] = sizes[at / _dimensions] is > 0 and var size ? (float)(sums[at] / size) : centroids[at];
        }

        if (balancing is not null)
        {
            Balance(centroids, sizes, count, balancing);
        }

        // A centroid with no points starts again from a point of a crowded one.
        for (int empty = 0, point = 0; empty < _wanted; empty++)
        {
            for (; sizes[empty] == 0 && point < count; point++)
            {
                if (sizes[owners[point]] > (count / _wanted) + 1)
                {
                    Point(point).CopyTo(centroids.AsSpan(empty * _dimensions));
                    sizes[empty] = sizes[owners[point]] /= 2;
                }
            }
        }

        return new Codebook(centroids, _dimensions);
    }

    /// <summary>
    /// In many dimensions a few centroids near the middle draw most of the points, and every search would read them. So each
    /// centroid with few points moves to take half of those of a crowded one.
    /// </summary>
    private void Balance(float[] centroids, int[] sizes, int count, Random random)
    {
        var mean = (double)count / _wanted;
        var crowded = new PriorityQueue<int, int>(sizes.Select((size, centroid) => (centroid, -size)));
        foreach (var sparse in Enumerable.Range(0, _wanted).Where(centroid => sizes[centroid] < 0.6 * mean).OrderBy(centroid => sizes[centroid]).ToList())
        {
            var full = crowded.Dequeue();
            if (sizes[full] < Math.Max(2, 2 * mean))
            {
                break;
            }

            var point = Point(random.Next(count));
            for (var d = 0; d < _dimensions; d++)
            {
                var (centre, nudge) = (centroids[(full * _dimensions) + d], (point[d] - centroids[(full * _dimensions) + d]) / 64);
                (centroids[(full * _dimensions) + d], centroids[(sparse * _dimensions) + d]) = (centre - nudge, centre + nudge);
            }

            sizes[sparse] = sizes[full] /= 2;
            crowded.EnqueueRange([full, sparse], -sizes[full]);
        }
    }

    /// <summary>It leaves one core to the writer.</summary>
    private int[] Assign(Codebook book, int count)
    {
        var owners = new int[count];
        var options = new ParallelOptions { CancellationToken = _cancellation, MaxDegreeOfParallelism = Math.Max(1, Environment.ProcessorCount - 1) };
        Parallel.For(0, (count + PointsPerTask - 1) / PointsPerTask, options, task =>
        {
            var scratch = new float[book.Room];
            for (var i = task * PointsPerTask; i < Math.Min(count, (task + 1) * PointsPerTask); i++)
            {
                owners[i] = book.Nearest(Point(i), scratch);
            }
        });
        return owners;
    }
}
