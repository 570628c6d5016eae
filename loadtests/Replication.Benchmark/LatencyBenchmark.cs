namespace Replication.Benchmark;

/// <summary>A first push and a first pull, straight over loopback and through a far link. Each run has a server of its own, so none is warmer than another.</summary>
internal sealed class LatencyBenchmark(string input, string scratch, Engine engine, TimeSpan roundTrip, double megabits)
{
    /// <summary>The part of a link's capacity that counts as filling it. A run also starts a process and connects.</summary>
    private const double Full = 0.8;

    private readonly long _documents = File.ReadLines(input).LongCount(line => !string.IsNullOrWhiteSpace(line));

    private double BytesPerSecond => megabits * 1e6 / 8;

    /// <summary>Gives whether both directions kept half of their loopback rate, or filled the link.</summary>
    public async Task<bool> RunAsync(int rounds, CancellationToken stopping)
    {
        var runs = new List<(bool IsFar, bool IsPush, double Seconds, long Bytes)>();
        for (var round = 1; round <= rounds; round++)
        {
            foreach (var isFar in (bool[])[false, true])
            {
                Console.Error.WriteLine($"Round {round} of {rounds}: {(isFar ? "the far link" : "loopback")}");
                var folder = Directory.CreateDirectory(Path.Combine(scratch, "round"));
                runs.AddRange(await MeasureAsync(isFar, folder.FullName, stopping));
                folder.Delete(recursive: true);
            }
        }

        Console.WriteLine($"{_documents:N0} documents, {new FileInfo(input).Length / 1e6:N0} MB, {Environment.ProcessorCount} cores. "
            + $"The link has a round trip of {roundTrip.TotalMilliseconds:N0} ms, and {megabits:N0} Mbit/s. Times are medians.\n");
        Console.WriteLine("| Step | Seconds on loopback | Seconds on the link | Rate kept | Link filled | Half the rate, or a full link |\n|---|---|---|---|---|---|");
        var holds = true;
        foreach (var step in runs.GroupBy(run => run.IsPush))
        {
            var near = Report.Median(step.Where(run => !run.IsFar).Select(run => run.Seconds));
            var far = Report.Median(step.Where(run => run.IsFar).Select(run => run.Seconds));
            var filled = Report.Median(step.Where(run => run.IsFar).Select(run => run.Bytes / run.Seconds / BytesPerSecond));
            var isMet = near / far >= 0.5 || filled >= Full;
            holds &= isMet;
            Console.WriteLine($"| {(step.Key ? "Push" : "Pull")} | {near:F2} | {far:F2} | {near / far * 100:F0}% | {filled * 100:F0}% | {(isMet ? "yes" : "no")} |");
        }

        return holds;
    }

    private async Task<List<(bool, bool, double, long)>> MeasureAsync(bool isFar, string folder, CancellationToken stopping)
    {
        var (source, copy, runs) = (Path.Combine(folder, "source"), Path.Combine(folder, "copy"), new List<(bool, bool, double, long)>());
        await engine.ImportAsync(source, input, stopping);
        var (server, url) = await engine.ServeAsync(Path.Combine(folder, "server"), stopping);
        await using (server)
        {
            foreach (var isPush in (bool[])[true, false])
            {
                using var relay = isFar ? new DelayingRelay(new Uri(url), roundTrip, BytesPerSecond) : null;
                var usage = await engine.SyncAsync(isPush ? source : copy, relay?.Url ?? url, isPush, _documents, stopping);
                runs.Add((isFar, isPush, usage.Seconds, relay?.Bytes ?? 0));
            }
        }

        return runs;
    }
}
