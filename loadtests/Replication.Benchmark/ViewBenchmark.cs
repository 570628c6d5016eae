using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Replication.Benchmark;

/// <summary>Times a map/reduce index over orders, and holds its answers and its speed against the SQL++ that scans for the same.</summary>
internal sealed class ViewBenchmark(string file, string folder)
{
    private const int Repeats = 200;

    private readonly List<(string Measure, double Value)> _values = [];

    public void Run(int runs, CancellationToken stopping)
    {
        using var database = Database.Open(Path.Combine(folder, "views"));
        foreach (var lines in File.ReadLines(file).Chunk(2000))
        {
            stopping.ThrowIfCancellationRequested();
            database.InBatch(() => Array.ForEach(lines, line => Save(database, JsonNode.Parse(line)!.AsObject())));
        }

        for (var round = 0; round <= runs; round++)
        {
            Measure(database, $"{round}", stopping);
            _values.RemoveAll(_ => round == 0);
        }

        Console.WriteLine($"| {database.Count:N0} documents, {Environment.ProcessorCount} cores | Median ms |\n|---|---|");
        foreach (var measure in _values.GroupBy(each => each.Measure, each => each.Value))
        {
            Console.WriteLine($"| {measure.Key} | {Report.Median(measure):N3} |");
        }
    }

    private static void Save(Database database, JsonObject order)
    {
        var id = (string?)order["_id"] ?? throw new BenchmarkException("A line has no _id.");
        order.Remove("_id");
        database.Save(id, order);
    }

    private void Measure(Database database, string version, CancellationToken stopping)
    {
        var index = new MapIndexConfiguration(version, (order, emit) => emit(new[] { order["status"], order["total"] }, order["priority"]), MapIndexConfiguration.Sum);
        Time("Build the index", 1, () => database.CreateIndexAsync("orders", index, stopping).GetAwaiter().GetResult());
        var (total, groups) = (database.CreateMapQuery("orders"), database.CreateMapQuery("orders", new() { GroupLevel = 1 }));
        var page = database.CreateMapQuery("orders", new() { Reduce = false, Skip = database.Count / 2, Limit = 20 });
        var scan = database.CreateQuery("SELECT SUM(priority) FROM _ GROUP BY status ORDER BY status");
        var edited = database[page.Execute(stopping)[0].DocumentId!]!.ToMutable();
        Time("Total reduction", Repeats, () => total.Execute(stopping));
        Time("Reduction for each status", Repeats, () => groups.Execute(stopping));
        Time("The same in SQL++, by a scan", 1, () => scan.Execute(stopping).AllResults());
        Time("20 rows after skipping half", Repeats, () => page.Execute(stopping));
        Time("Save one document", Repeats, () => database.Save(edited.SetInt("priority", edited.GetInt("priority") + 1)));
        Time("Save one document, then a total reduction", Repeats, () => database.Save(edited.SetInt("priority", edited.GetInt("priority") + 1)) ? total.Execute(stopping) : []);
        if (!groups.Execute(stopping).Select(row => row.Value.Long).Order().SequenceEqual(scan.Execute(stopping).Select(row => row.GetLong(0)).Order()))
        {
            throw new BenchmarkException("The index and the scan give different sums.");
        }
    }

    private void Time<T>(string measure, int repeats, Func<T> work)
    {
        var started = Stopwatch.GetTimestamp();
        for (var i = 0; i < repeats; i++)
        {
            work();
        }

        _values.Add((measure, Stopwatch.GetElapsedTime(started).TotalMilliseconds / repeats));
    }
}
