using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Makes a model from a sample of the vectors, and finds how many of its lists a search should read.</summary>
internal static class VectorTraining
{
    private const int FewestProbes = 8;
    private const int MostProbes = 2048;
    private const int TrialTargets = 100;
    private const int TrialNeighbours = 10;
    private const double WantedRecall = 0.99;

    /// <param name="settings">The index's.</param>
    /// <param name="sample">At least one vector. The list and its vectors are changed.</param>
    /// <param name="cancellation">Is heeded throughout.</param>
    public static (VectorModel Model, int Probes) Train(VectorSettings settings, List<float[]> sample, CancellationToken cancellation)
    {
        var random = new Random(1);
        random.Shuffle(CollectionsMarshal.AsSpan(sample));
        foreach (var vector in settings.Metric == VectorMetric.Cosine ? sample : [])
        {
            VectorKernels.Normalize(vector);
        }

        var centroids = KMeans.TrainPieces(sample, settings.Pieces, settings.Centroids, random, cancellation);
        var coarse = new VectorModel(settings with { Bits = 0, Subquantizers = 0 }, centroids, []);
        var probes = settings.Probes > 0 ? settings.Probes : FindProbes(settings, coarse, sample, cancellation);
        if (settings.Subquantizers == 0)
        {
            return (new VectorModel(settings, centroids, []), probes);
        }

        var (residuals, scratch) = (sample[..Math.Min(sample.Count, 256 << settings.Bits)], coarse.NewScratch());
        foreach (var vector in residuals)
        {
            cancellation.ThrowIfCancellationRequested();
            coarse.Subtract(vector, scratch);
        }

        return (new VectorModel(settings, centroids, KMeans.TrainPieces(residuals, settings.Subquantizers, 1 << settings.Bits, random, cancellation)), probes);
    }

    /// <summary>The fewest lists that hold nearly all of the nearest neighbours of some of the sample; but where the vectors hardly cluster, an eighth of the lists.</summary>
    private static int FindProbes(VectorSettings settings, VectorModel model, List<float[]> sample, CancellationToken cancellation)
    {
        var (most, scratch) = (Math.Min(model.Lists / 8, MostProbes), model.NewScratch());
        if (most <= FewestProbes || sample.Count <= TrialNeighbours)
        {
            return Math.Min(model.Lists, FewestProbes);
        }

        List<int> needed = [];
        foreach (var (target, neighbours) in sample.Zip(Neighbours(sample, settings.Metric == VectorMetric.Dot ? VectorMetric.Dot : VectorMetric.EuclideanSquared, cancellation)))
        {
            var lists = neighbours.UnorderedItems.Select(neighbour => model.Subtract([.. neighbour.Element], scratch)).ToList();
            var order = model.Against(target).Order!;
            for (var probes = 1; probes <= most && lists.Count > 0 && order.TryNext(out var next); probes++)
            {
                needed.AddRange(Enumerable.Repeat(probes, lists.RemoveAll(list => list == next)));
            }

            needed.AddRange(lists.Select(_ => most));
        }

        needed.Sort();
        return Math.Max(FewestProbes, needed[(int)(WantedRecall * (needed.Count - 1))]);
    }

    /// <summary>Those of each of the first vectors, with the furthest at the head of its queue.</summary>
    private static PriorityQueue<float[], double>[] Neighbours(List<float[]> sample, VectorMetric metric, CancellationToken cancellation)
    {
        var queues = sample.Take(TrialTargets).Select(_ => new PriorityQueue<float[], double>()).ToArray();
        foreach (var vector in sample)
        {
            cancellation.ThrowIfCancellationRequested();
            for (var i = 0; i < queues.Length; i++)
            {
                if (sample[i] == vector)
                {
                    continue;
                }

                var nearness = -VectorKernels.Distance(metric, sample[i], vector);
                if (queues[i].Count < TrialNeighbours)
                {
                    queues[i].Enqueue(vector, nearness);
                }
                else
                {
                    queues[i].EnqueueDequeue(vector, nearness);
                }
            }
        }

        return queues;
    }
}
