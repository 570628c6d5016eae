namespace Replication.Benchmark;

/// <summary>Prints the medians and their ratios, as Markdown tables.</summary>
internal static class Report
{
    public static void Print(SyncBenchmark benchmark, List<Measurement> all)
    {
        Console.WriteLine($"{benchmark.Documents:N0} documents, {benchmark.Bytes / 1e6:N0} MB, {Environment.ProcessorCount} cores. Times are medians, and memory is the highest peak.\n");
        Console.WriteLine("| Client | Server | Step | Seconds | Least to most | CPU s, client / server | Peak MB, client / server |");
        Console.WriteLine("|---|---|---|---|---|---|---|");
        foreach (var group in all.Where(each => each.Step != Step.Import || each.Client == each.Server).GroupBy(each => (each.Client, each.Server, each.Step)))
        {
            var (client, server, step) = group.Key;
            var (ofClient, ofServer) = (group.Select(each => each.OfClient).ToList(), group.Select(each => each.OfServer).OfType<Usage>().ToList());
            var cpu = string.Join(" / ", new[] { ofClient, ofServer }.Where(side => side.Count > 0).Select(side => $"{Median(side.Select(usage => usage.CpuSeconds)):F1}"));
            var memory = string.Join(" / ", new[] { ofClient, ofServer }.Where(side => side.Count > 0).Select(side => $"{side.Max(usage => usage.PeakMegabytes):F0}"));
            var seconds = ofClient.ConvertAll(usage => usage.Seconds);
            Console.WriteLine($"| {client.Name} | {(step == Step.Import ? "" : server.Name)} | {NameOf(step)} | {Median(seconds):F2} | {seconds.Min():F2} to {seconds.Max():F2} | {cpu} | {memory} |");
        }

        if (benchmark.Real is not { } real)
        {
            Console.WriteLine("\nThere are no ratios without the real engine. Give its driver with --peer.");
            return;
        }

        Console.WriteLine($"\n| Speed, with {real.Name} against {real.Name} as 1 | Push | Pull |\n|---|---|---|");
        foreach (var (client, server) in (ValueTuple<Engine, Engine>[])[(benchmark.Ours, benchmark.Ours), (real, benchmark.Ours), (benchmark.Ours, real)])
        {
            var (push, pull) = (SecondsOf(real, real, Step.Push) / SecondsOf(client, server, Step.Push), SecondsOf(real, real, Step.Pull) / SecondsOf(client, server, Step.Pull));
            Console.WriteLine($"| {client.Name} against {server.Name} | {push:F2}× | {pull:F2}× |");
        }

        double SecondsOf(Engine client, Engine server, Step step) =>
            Median(all.Where(each => (each.Client, each.Server, each.Step) == (client, server, step)).Select(each => each.OfClient.Seconds));
    }

    private static string NameOf(Step step) => step == Step.PullAgain ? "Pull, nothing new" : step.ToString();

    public static double Median(IEnumerable<double> values)
    {
        var sorted = values.Order().ToList();
        return (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
    }
}
