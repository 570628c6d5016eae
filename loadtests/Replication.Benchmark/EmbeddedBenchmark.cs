using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Benchmark;

/// <summary>Times the library in this process, plain and encrypted, beside the real engine's driver doing the same.</summary>
internal sealed class EmbeddedBenchmark(string file, string folder, string? driver)
{
    private const int Callers = 64;
    private const int Openings = 21;
    private const string Real = "LiteCore";
    private const string Plain = "Plain";
    private const string Encrypted = "Encrypted";

    /// <summary>The size of LiteCore's own page cache. Of 100,000 documents, it holds the ids and about one body in twenty.</summary>
    private const long SmallCache = 10 * 1024 * 1024;

    private static readonly string[] Measures = ["Point reads, cached", "Point reads, not cached", "Durable saves, 1 caller", $"Durable saves, {Callers} callers"];

    private readonly List<(string Id, string Json)> _documents = [.. File.ReadLines(file).Select(Split)];
    private readonly List<(string Engine, string Measure, double Rate)> _rates = [];
    private readonly Random _random = new(1);

    private int Reads => 3 * _documents.Count;

    private int Saves => Math.Max(Callers, _documents.Count / 25);

    public async Task RunAsync(int runs, CancellationToken stopping)
    {
        var plain = new DatabaseConfiguration { Directory = folder };
        (string Name, DatabaseConfiguration Configuration)[] ours = [(Plain, plain), (Encrypted, plain with { EncryptionKey = new EncryptionKey("benchmark") })];
        Array.ForEach(ours, each => Fill(each.Name, each.Configuration, _documents.Count));
        await DriveAsync(["import", file], stopping);

        // The round before the first lets the runtime compile the hot paths.
        for (var round = 0; round <= runs; round++)
        {
            Console.Error.WriteLine(round == 0 ? "Warming up" : $"Round {round} of {runs}");
            var (reads, saves) = (await DriveAsync(["get-bench", $"{Reads}"], stopping), await DriveAsync(["save-bench", $"{Saves}", file, "--full-sync"], stopping));
            _rates.AddRange(Measures.Zip([reads, reads, saves, saves], (measure, rate) => (Real, measure, rate)));
            foreach (var (name, configuration) in ours)
            {
                _rates.AddRange(Measures.Zip(await MeasureAsync(name, configuration), (measure, rate) => (name, measure, rate)));
            }

            _rates.RemoveAll(_ => round == 0);
        }

        PrintRates();
        PrintOpenings(plain);
    }

    private static (string Id, string Json) Split(string line)
    {
        var body = JsonNode.Parse(line)!.AsObject();
        return body.Remove("_id", out var id) ? ((string)id!, body.ToJsonString()) : throw new BenchmarkException("A line has no _id.");
    }

    private static double RateSince(long started, int count) => count / Stopwatch.GetElapsedTime(started).TotalSeconds;

    private async Task<double> DriveAsync(string[] call, CancellationToken stopping) => driver is null
        ? double.NaN
        : JsonElement.Parse((await MeasuredProcess.RunAsync(driver, [call[0], Path.Combine(folder, Real), .. call[1..]], stopping)).LastLine).GetProperty("per_second").GetDouble();

    /// <summary>Past the end of the input, its bodies come again under new ids.</summary>
    private void Fill(string name, DatabaseConfiguration configuration, int count)
    {
        using var database = Database.Open(name, configuration);
        foreach (var chunk in Enumerable.Range(0, count).Chunk(2000))
        {
            database.InBatch(() => Array.ForEach(chunk, i => database.Save(i < _documents.Count ? _documents[i].Id : NewId(), _documents[i % _documents.Count].Json)));
        }
    }

    private string NewId() => $"order::{_random.NextInt64():x16}";

    private async Task<double[]> MeasureAsync(string name, DatabaseConfiguration configuration)
    {
        double uncached;
        await using (var small = Database.Open(name, configuration with { CacheBytes = SmallCache }))
        {
            uncached = Read(small, _documents.Count);
        }

        await using var database = Database.Open(name, configuration);
        _documents.ForEach(document => database.GetDocument(document.Id));
        var cached = Read(database, Reads);

        database.Save(NewId(), "{}");
        var (edits, started) = (Edits(Saves), Stopwatch.GetTimestamp());
        Array.ForEach(edits, edit => database.Save(edit.Id, edit.Json));
        var alone = RateSince(started, edits.Length);

        (edits, started) = (Edits(4 * Saves), Stopwatch.GetTimestamp());
        await Task.WhenAll(edits.Chunk(edits.Length / Callers).Select(share => Task.Run(async () =>
        {
            foreach (var (id, json) in share)
            {
                await database.SaveAsync(id, json);
            }
        })));
        return [cached, uncached, alone, RateSince(started, edits.Length)];
    }

    private (string Id, string Json)[] Edits(int count) => [.. Enumerable.Range(0, count).Select(i => (NewId(), _documents[i % _documents.Count].Json))];

    private double Read(Database database, int count)
    {
        var started = Stopwatch.GetTimestamp();
        for (var i = 0; i < count; i++)
        {
            _ = (database.GetDocument(_documents[_random.Next(_documents.Count)].Id) ?? throw new BenchmarkException("A document is missing.")).GetString("type");
        }

        return RateSince(started, count);
    }

    private void PrintRates()
    {
        Console.WriteLine($"{_documents.Count:N0} documents, {Environment.ProcessorCount} cores. Rates are medians, a second. {Real} has one caller, and its own cache.\n");
        Console.WriteLine($"| Measure | {Real} | Replication | Ratio | Encrypted | Rate lost to encryption |\n|---|---|---|---|---|---|");
        foreach (var measure in Measures)
        {
            var (real, plain, encrypted) = (RateOf(Real), RateOf(Plain), RateOf(Encrypted));
            Console.WriteLine($"| {measure} | {(driver is null ? "" : $"{real:N0}")} | {plain:N0} | {(driver is null ? "" : $"{plain / real:F2}×")} | {encrypted:N0} | {1 - (encrypted / plain):P0} |");

            double RateOf(string engine) => Report.Median(_rates.Where(each => (each.Engine, each.Measure) == (engine, measure)).Select(each => each.Rate));
        }
    }

    private void PrintOpenings(DatabaseConfiguration configuration)
    {
        int[] sizes = [Math.Max(1, _documents.Count / 10), _documents.Count * 10];
        Array.ForEach(sizes, size => Fill($"{size}", configuration, size));
        var times = Enumerable.Range(0, Openings).SelectMany(_ => sizes).ToLookup(size => size, size =>
        {
            var started = Stopwatch.GetTimestamp();
            using var database = Database.Open($"{size}", configuration);
            _ = database.GetDocument(_documents[_random.Next(sizes[0])].Id) ?? throw new BenchmarkException("A document is missing.");
            return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
        });

        Console.WriteLine("\n| Documents | Opening and reading one, ms |\n|---|---|");
        Array.ForEach(sizes, size => Console.WriteLine($"| {size:N0} | {Report.Median(times[size]):F2} |"));
    }
}
