using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Replication.Benchmark;

/// <summary>Holds indexed queries, and the memory of a scan, in a database of the input against those in one that is several times as large.</summary>
internal sealed class QueryGrowthBenchmark(string file, string folder, int factor)
{
    private const int Repeats = 5000;
    private const int FewKeys = 1000;
    private const string Lookup = "SELECT META().id, status, total FROM _ WHERE `number` = $n";
    private const string Scan = "SELECT COUNT(*) FROM _ WHERE status = 'shipped' AND priority = 5";

    private readonly string[] _bodies = [.. File.ReadLines(file).Select(WithoutIdAndNumber)];
    private readonly List<(string Measure, int Size, double Value)> _values = [];
    private readonly Random _random = new(1);

    public async Task RunAsync(int runs, CancellationToken stopping)
    {
        int[] sizes = [_bodies.Length, _bodies.Length * factor];
        Console.Error.WriteLine("Filling a larger database");
        var databases = Array.ConvertAll(sizes, size => Fill(size, stopping));
        for (var round = 0; round <= runs; round++)
        {
            Array.ForEach(databases, database => Measure(database, stopping));
            _values.RemoveAll(_ => round == 0);
        }

        Array.ForEach(databases, database => database.Close());
        foreach (var size in sizes)
        {
            _values.Add(("Memory held after a scan, MiB", size, HeldAfterScan(size, stopping)));
            _values.Add(("Peak memory of a scan by the command, which has a smaller cache, MiB", size, (await new OurEngine().QueryAsync(PathOf(size), Scan, stopping)).PeakMegabytes * 1e6 / (1 << 20)));
        }

        Console.WriteLine($"\n| With a cache of {new DatabaseConfiguration().CacheBytes >> 20} MiB | {sizes[0]:N0} documents | {sizes[1]:N0} documents | Ratio |\n|---|---|---|---|");
        foreach (var measure in _values.GroupBy(each => each.Measure))
        {
            var medians = Array.ConvertAll(sizes, size => Report.Median(measure.Where(each => each.Size == size).Select(each => each.Value)));
            Console.WriteLine($"| {measure.Key} | {medians[0]:N1} | {medians[1]:N1} | {medians[1] / medians[0]:F2} |");
        }
    }

    private static string WithoutIdAndNumber(string line)
    {
        var body = JsonNode.Parse(line)!.AsObject();
        return body.Remove("_id") && body.Remove("number") && body.Count > 0 ? body.ToJsonString(new() { Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping }) : throw new BenchmarkException("A line is no order with an _id and a number.");
    }

    private string PathOf(int size) => Path.Combine(folder, $"{size}");

    private Database Fill(int size, CancellationToken stopping)
    {
        var database = Database.Open(PathOf(size));
        foreach (var chunk in Enumerable.Range(0, size).Chunk(2000))
        {
            stopping.ThrowIfCancellationRequested();
            database.InBatch(() => Array.ForEach(chunk, i => database.Save($"order::{_random.NextInt64():x16}", $"{{\"number\":{i},{_bodies[i % _bodies.Length].AsSpan(1)}")));
        }

        database.CreateIndex("number", new ValueIndexConfiguration("`number`"));
        database.CreateIndex("total", new ValueIndexConfiguration("total"));
        return database;
    }

    private void Measure(Database database, CancellationToken stopping)
    {
        var size = (int)database.Count;
        Time($"Indexed lookup of {FewKeys:N0} keys that are spread evenly, µs", Lookup, () => (int)((long)_random.Next(FewKeys) * size / FewKeys), rows: 1);
        Time("Indexed ORDER BY with LIMIT 20, µs", "SELECT META().id, status, total FROM _ ORDER BY total DESC LIMIT 20", () => 0, rows: Math.Min(20, size));

        // This puts as much in the cache as it holds, which in the larger database is a part.
        database.CreateQuery(Scan).Execute(stopping).AllResults();
        Time("Indexed lookup of any key, cached or not, µs", Lookup, () => _random.Next(size), rows: 1);

        void Time(string measure, string sql, Func<int> key, int rows)
        {
            var (query, started) = (database.CreateQuery(sql), 0L);
            for (var i = -Repeats; i < Repeats; i++)
            {
                started = i == 0 ? Stopwatch.GetTimestamp() : started;
                _ = query.Execute(query.Parameters.SetInt("n", key()), stopping).Count() == rows ? 0 : throw new BenchmarkException($"Wrong rows for: {sql}");
            }

            _values.Add((measure, size, Stopwatch.GetElapsedTime(started).TotalMicroseconds / Repeats));
        }
    }

    private double HeldAfterScan(int size, CancellationToken stopping)
    {
        using var database = Database.Open(PathOf(size));
        var before = GC.GetTotalMemory(forceFullCollection: true);
        database.CreateQuery(Scan).Execute(stopping).AllResults();
        return (GC.GetTotalMemory(forceFullCollection: true) - before) / (double)(1 << 20);
    }
}
