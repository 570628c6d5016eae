using System.Diagnostics;
using Replication.Client;

namespace Replication.Benchmark;

/// <summary>Gets and upserts through the SDK-style client, against a server in a process of its own. Each caller waits for its last call.</summary>
internal sealed class ClientBenchmark(string input, string scratch)
{
    private const string Password = "benchmark";

    private static readonly RawJsonTranscoder Raw = new();

    /// <summary>Without <c>_id</c>, which is reserved.</summary>
    private readonly string[] _bodies = [.. File.ReadLines(input).Where(line => line.Length > 0).Take(20_000).Select(line => line.Replace("\"_id\"", "\"key\"", StringComparison.Ordinal))];

    public async Task RunAsync(int rounds, CancellationToken stopping)
    {
        Environment.SetEnvironmentVariable("REPLICATION_ADMIN_PASSWORD", Password);
        var engine = new OurEngine { ManagePort = Engine.FreePort() };
        await using var server = (await engine.ServeAsync(Path.Combine(scratch, "server"), stopping)).Server;
        var options = new ClusterOptions { KvTimeout = TimeSpan.FromMinutes(1), Transcoder = Raw }.WithCredentials("Administrator", Password);
        await using var cluster = await Client.Cluster.ConnectAsync($"http://127.0.0.1:{engine.ManagePort}", options);
        var (collection, version) = ((await cluster.BucketAsync("bench")).DefaultCollection(), 0);

        // Each upsert changes its document, or it would make no revision.
        (string Name, Func<int, Task> Call)[] kinds =
        [
            ("Upsert", index => collection.UpsertAsync($"d{index}", $"{{\"version\":{Interlocked.Increment(ref version)},{_bodies[index].AsSpan(1)}")),
            ("Get", index => collection.GetAsync($"d{index}")),
        ];
        Console.WriteLine($"{_bodies.Length:N0} documents, {Environment.ProcessorCount} cores for client and server together. Medians of {rounds} rounds, after one to warm up.\n");
        Console.WriteLine("| Call | Callers | A second | p50 | p99 |\n|---|---|---|---|---|");
        foreach (var (name, call) in kinds)
        {
            foreach (var callers in (int[])[64, 1])
            {
                var results = new List<(double Rate, double Median, double Tail)>();
                for (var round = 0; round <= rounds; round++)
                {
                    results.Add(await MeasureAsync(call, callers, callers == 1 ? Math.Max(1, _bodies.Length / 5) : _bodies.Length, stopping));
                }

                Console.WriteLine($"| {name} | {callers} | {Median(each => each.Rate):N0} | {Median(each => each.Median):F2} ms | {Median(each => each.Tail):F2} ms |");

                double Median(Func<(double Rate, double Median, double Tail), double> figure) => Report.Median([.. results.Skip(1).Select(figure)]);
            }
        }
    }

    private static async Task<(double Rate, double Median, double Tail)> MeasureAsync(Func<int, Task> call, int callers, int count, CancellationToken stopping)
    {
        var (times, start) = (new double[count], Stopwatch.GetTimestamp());
        await Parallel.ForAsync(0, count, new ParallelOptions { MaxDegreeOfParallelism = callers, CancellationToken = stopping }, async (index, _) =>
        {
            var began = Stopwatch.GetTimestamp();
            await call(index);
            times[index] = Stopwatch.GetElapsedTime(began).TotalMilliseconds;
        });
        var seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        Array.Sort(times);
        return (count / seconds, times[count / 2], times[count * 99 / 100]);
    }
}
