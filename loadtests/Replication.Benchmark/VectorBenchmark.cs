using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Replication.Benchmark;

/// <summary>
/// Searches clustered vectors with each encoding, on one thread, through whole queries that give the ids of the ten nearest. The exact
/// scan is the same query on an index that is never trained: it reads floats with the same kernels, and its results are the truth.
/// </summary>
internal sealed class VectorBenchmark(string folder, int count, int clusters, string python)
{
    private const int Dimensions = 128;
    private const int Targets = 300;
    private const int Nearest = 10;

    private readonly int _centroids = (int)Math.Sqrt(count);
    private readonly Random _random = new(1);
    private readonly List<Line> _lines = [];
    private int[][]? _truth;

    /// <summary>Gives whether the defaults reached a recall of 0.95 at ten times the rate of the exact scan.</summary>
    public async Task<bool> RunAsync(int runs, CancellationToken stopping)
    {
        var centres = Enumerable.Range(0, clusters).Select(_ => Around(new float[Dimensions], 1)).ToArray();
        var all = Enumerable.Range(0, count + Targets).Select(_ => Around(centres[_random.Next(clusters)], 0.5)).ToArray();
        await using var database = Database.Open(Path.Combine(folder, "vectors"));
        foreach (var chunk in Enumerable.Range(0, count).Chunk(2000))
        {
            stopping.ThrowIfCancellationRequested();
            database.InBatch(() => Array.ForEach(chunk, i => database.Save($"{i}", $"{{\"v\":[{string.Join(',', all[i])}]}}")));
        }

        var (targets, plainBytes) = (Array.ConvertAll(all[count..], target => new Parameters().SetValue("target", target)), CompactSize(database));
        foreach (var (name, configuration) in Configurations())
        {
            Console.Error.WriteLine($"Indexing: {name}");
            var started = Stopwatch.GetTimestamp();
            await database.CreateIndexAsync("v", configuration, stopping);
            var (seconds, bytes) = (Stopwatch.GetElapsedTime(started).TotalSeconds, CompactSize(database) - plainBytes);
            var (recall, rate) = Search(database, targets, runs, stopping);
            _lines.Add(new(name, (await database.GetIndex("v")!.GetVectorStatusAsync(stopping)).NumProbes, recall, rate, bytes, seconds));
            await database.DeleteIndexAsync("v", stopping);
        }

        var skipped = await RunPeersAsync(all, runs, stopping);
        Console.WriteLine($"{count:N0} vectors of {Dimensions} dimensions in {clusters:N0} clusters, {_centroids} centroids, {Targets} targets, one thread.\n");
        Console.WriteLine("| Index | Probes | Recall@10 | Queries a second | Times the exact scan | MB | Seconds to build |\n|---|---|---|---|---|---|---|");
        _lines.ForEach(line => Console.WriteLine(
            $"| {line.Name} | {(line.Probes > 0 ? $"{line.Probes}" : "")} | {line.Recall:F3} | {line.Rate:N0} | {line.Rate / _lines[0].Rate:F1} | {line.Bytes / 1e6:F1} | {line.Seconds:F1} |"));
        skipped.ForEach(reason => Console.WriteLine($"\nSkipped {reason}."));
        return _lines[1].Recall >= 0.95 && _lines[1].Rate >= 10 * _lines[0].Rate;
    }

    private static long CompactSize(Database database)
    {
        database.PerformMaintenance(MaintenanceType.Compact);
        return database.GetStorageEstimate().UsageBytes;
    }

    /// <summary>Each number has normal noise added.</summary>
    private float[] Around(float[] centre, double deviation) =>
        Array.ConvertAll(centre, number => (float)(number + (deviation * Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * Math.Cos(Math.Tau * _random.NextDouble()))));

    private (string Name, VectorIndexConfiguration Configuration)[] Configurations() =>
    [
        ("Exact scan", new("v", Dimensions, _centroids) { MinTrainingSize = int.MaxValue }),
        ("SQ8, the default", new("v", Dimensions, _centroids)),
        ("SQ6", new("v", Dimensions, _centroids) { Encoding = VectorEncoding.ScalarQuantizer(ScalarQuantizerType.SQ6) }),
        ("SQ4", new("v", Dimensions, _centroids) { Encoding = VectorEncoding.ScalarQuantizer(ScalarQuantizerType.SQ4) }),
        ("PQ 32 × 8", new("v", Dimensions, _centroids) { Encoding = VectorEncoding.ProductQuantizer(32) }),
        ("No encoding", new("v", Dimensions, _centroids) { Encoding = VectorEncoding.None() }),
        ("SQ8, multi-index 2 × 8", new("v", Dimensions, VectorClustering.Multi())),
    ];

    private (double Recall, double Rate) Search(Database database, Parameters[] targets, int runs, CancellationToken stopping)
    {
        var query = database.CreateQuery($"SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE(v, $target) LIMIT {Nearest}");
        int[][] found = [];
        List<double> rates = [];

        // The first round fills the cache, and lets the code be compiled.
        for (var round = 0; round <= runs; round++)
        {
            var (started, searches) = (Stopwatch.GetTimestamp(), 0);
            for (; Stopwatch.GetElapsedTime(started).TotalSeconds < 1; searches += targets.Length)
            {
                found = Array.ConvertAll(targets, target => query.Execute(target, stopping).Select(row => int.Parse(row.GetString(0)!, CultureInfo.InvariantCulture)).ToArray());
            }

            rates.Add(searches / Stopwatch.GetElapsedTime(started).TotalSeconds);
        }

        _truth ??= found;
        return ((double)found.Zip(_truth, (these, those) => these.Intersect(those).Count()).Sum() / _truth.Sum(ids => ids.Length), Report.Median(rates.Skip(1)));
    }

    /// <summary>Adds the lines of the other libraries, and gives those that are not there.</summary>
    private async Task<List<string>> RunPeersAsync(float[][] all, int runs, CancellationToken stopping)
    {
        if (!File.Exists(python))
        {
            return [$"FAISS and hnswlib: there is no {python}"];
        }

        Console.Error.WriteLine("Running the other libraries");
        await File.WriteAllBytesAsync(Path.Combine(folder, "vectors.f32"), MemoryMarshal.AsBytes(all.SelectMany(vector => vector).ToArray().AsSpan()).ToArray(), stopping);
        await File.WriteAllLinesAsync(Path.Combine(folder, "truth.txt"), _truth!.Select(ids => string.Join(' ', ids)), stopping);
        string[] arguments = [Path.Combine(AppContext.BaseDirectory, "vector_peers.py"), folder, $"{Dimensions}", $"{_centroids}", $"{Math.Max(1, _lines[1].Probes)}", $"{runs}"];
        await MeasuredProcess.RunAsync(python, arguments, stopping);
        var results = (await File.ReadAllLinesAsync(Path.Combine(folder, "peers.tsv"), stopping)).Select(line => line.Split('\t')).ToList();
        _lines.AddRange(
            from cells in results
            where cells.Length > 1
            let numbers = Array.ConvertAll(cells[1..], cell => double.Parse(cell, CultureInfo.InvariantCulture))
            select new Line(cells[0], (int)numbers[0], numbers[1], numbers[2], (long)numbers[3], numbers[4]));
        return [.. results.Where(cells => cells.Length == 1).Select(cells => cells[0])];
    }

    private sealed record Line(string Name, int Probes, double Recall, double Rate, long Bytes, double Seconds);
}
