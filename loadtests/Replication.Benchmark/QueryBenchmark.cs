using System.Diagnostics;
using System.Text.Json;

namespace Replication.Benchmark;

/// <summary>Times queries and the building of indexes in this process, beside the real engine's driver doing the same on the same orders.</summary>
internal sealed class QueryBenchmark(string file, string folder, string? driver)
{
    private static readonly Index[] Indexes =
    [
        new("Build a value index", "total", ["value", "total"], new ValueIndexConfiguration("total")),
        new("Build an array index", "skus", ["array", "items", "sku"], new ArrayIndexConfiguration("items", "sku")),
        new("Build a full-text index", "words", ["fts", "notes", "--language", "en"], new FullTextIndexConfiguration("notes") { Language = "en" }),
    ];

    /// <summary>Each with how often it is repeated in a round.</summary>
    private static readonly (string Name, string Sql, int Repeats)[] Queries =
    [
        ("Filtered scan", "SELECT META().id, total FROM _ WHERE status = 'shipped' AND priority = 5", 20),
        ("GROUP BY", "SELECT customer.address.city, COUNT(*), SUM(total) FROM _ GROUP BY customer.address.city", 4),
        ("Sort, first 20", "SELECT META().id, createdAt FROM _ ORDER BY createdAt DESC LIMIT 20", 4),
        ("Indexed range, from the index alone", "SELECT META().id, total FROM _ WHERE total BETWEEN 500 AND 520", 300),
        ("Indexed range, with other properties", "SELECT META().id, status, customer.name FROM _ WHERE total BETWEEN 500 AND 520", 150),
        ("Indexed UNNEST", "SELECT META(d).id, item.qty FROM _ AS d UNNEST d.items AS item WHERE item.sku = 'SKU-00042'", 500),
        ("Full-text search", "SELECT META().id FROM _ WHERE MATCH(words, 'lighthouse')", 10),
        ("Full-text search, first 20 by rank", "SELECT META().id FROM _ WHERE MATCH(words, 'lighthouse') ORDER BY RANK(words) DESC LIMIT 20", 10),
    ];

    private readonly List<(string Measure, Cost Real, Cost Ours)> _costs = [];

    public async Task RunAsync(int runs, CancellationToken stopping)
    {
        var path = Path.Combine(folder, "ours");
        await new OurEngine().ImportAsync(path, file, stopping);
        await DriveAsync(["import", file], stopping);
        await using var database = Database.Open(path);

        // The driver cannot delete an index, so each of its rounds starts from a copy. The round before the first lets the runtime compile the hot paths.
        CopyFiles(Path.Combine(folder, "real.cblite2"), Path.Combine(folder, "imported"));
        for (var round = 0; round <= runs; round++)
        {
            Console.Error.WriteLine(round == 0 ? "Warming up" : $"Round {round} of {runs}");
            CopyFiles(Path.Combine(folder, "imported"), Path.Combine(folder, "real.cblite2"));
            Array.ForEach(Indexes, index => database.DeleteIndex(index.Key));
            await MeasureAsync(database, stopping);
            _costs.RemoveAll(_ => round == 0);
        }

        Print(database.Count);
    }

    private static Cost Time(int repeats, Func<long> work)
    {
        var (started, before, rows) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime, 0L);
        for (var i = 0; i < repeats; i++)
        {
            rows = work();
        }

        return new Cost(Stopwatch.GetElapsedTime(started).TotalMilliseconds / repeats, (Environment.CpuUsage.TotalTime - before).TotalMilliseconds / repeats, rows);
    }

    private static Cost CostIn(JsonElement? report, string seconds, int repeats) => report is { } known
        ? new Cost(1000 * known.GetProperty(seconds).GetDouble(), 1000 * known.GetProperty("cpu_seconds").GetDouble() / repeats, known.TryGetProperty("count", out var rows) ? rows.GetInt64() : 0)
        : default;

    private async Task MeasureAsync(Database database, CancellationToken stopping)
    {
        foreach (var index in Indexes)
        {
            var real = CostIn(await DriveAsync(["index", index.Key, .. index.Arguments], stopping), "seconds", 1);
            _costs.Add((index.Name, real, Time(1, () => database.CreateIndex(index.Key, index.Configuration) ? 0 : throw new BenchmarkException($"The index {index.Key} was there already."))));
        }

        foreach (var (name, sql, repeats) in Queries)
        {
            var (real, query) = (CostIn(await DriveAsync(["query", sql, "--no-rows", "--repeat", $"{repeats}"], stopping), "seconds_per_run", repeats), database.CreateQuery(sql));
            var ours = Time(repeats, () => query.Execute(stopping).LongCount());
            _costs.Add(driver is null || real.Rows == ours.Rows ? (name, real, ours) : throw new BenchmarkException($"LiteCore gives {real.Rows} rows and Replication {ours.Rows} for: {sql}"));
        }
    }

    private async Task<JsonElement?> DriveAsync(string[] call, CancellationToken stopping) =>
        driver is null ? null : JsonElement.Parse((await MeasuredProcess.RunAsync(driver, [call[0], Path.Combine(folder, "real"), .. call[1..]], stopping)).LastLine);

    private void CopyFiles(string from, string to)
    {
        if (driver is null)
        {
            return;
        }

        Array.ForEach(Directory.CreateDirectory(to).GetFiles(), old => old.Delete());
        foreach (var source in Directory.GetFiles(from))
        {
            // Flushed, so that writing it out does not slow whatever is timed next.
            using FileStream original = File.OpenRead(source), copy = File.Create(Path.Combine(to, Path.GetFileName(source)));
            original.CopyTo(copy);
            copy.Flush(flushToDisk: true);
        }
    }

    private void Print(long documents)
    {
        Console.WriteLine($"{documents:N0} documents, {Environment.ProcessorCount} cores. Times are medians, in ms. A speed above 1 means that Replication is the faster.\n");
        Console.WriteLine("| Measure | Rows | LiteCore | Replication | Speed | LiteCore, CPU | Replication, CPU | Speed by CPU |\n|---|---|---|---|---|---|---|---|");
        foreach (var rounds in _costs.GroupBy(each => each.Measure))
        {
            Console.WriteLine($"| {rounds.Key} | {rounds.First().Ours.Rows:#,#} | {Compare(cost => cost.Milliseconds)} | {Compare(cost => cost.CpuMilliseconds)} |");

            string Compare(Func<Cost, double> part)
            {
                var (real, ours) = (Report.Median(rounds.Select(each => part(each.Real))), Report.Median(rounds.Select(each => part(each.Ours))));
                return driver is null ? $" | {ours:N2} | " : $"{real:N2} | {ours:N2} | {real / ours:F2}×";
            }
        }
    }

    private readonly record struct Cost(double Milliseconds, double CpuMilliseconds, long Rows);

    /// <summary>An index, as the driver and as the library are told of it.</summary>
    private sealed record Index(string Name, string Key, string[] Arguments, IndexConfiguration Configuration);
}
