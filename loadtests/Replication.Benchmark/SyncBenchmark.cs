namespace Replication.Benchmark;

internal enum Step
{
    Import,
    Push,
    Pull,
    PullAgain,
}

/// <summary>One step of one round. The server's CPU time is that of this step, and its peak memory that of its life so far.</summary>
internal sealed record Measurement(Engine Client, Engine Server, Step Step, Usage OfClient, Usage? OfServer);

/// <summary>
/// For each pairing of client and server: import, push into an empty server, pull into an empty database, and pull again.
/// The pairings take turns within each round, so that a change in the machine's speed touches all alike.
/// </summary>
internal sealed class SyncBenchmark(string input, string scratch, Engine ours, Engine? real)
{
    public long Documents { get; } = File.ReadLines(input).LongCount(line => !string.IsNullOrWhiteSpace(line));

    public long Bytes { get; } = new FileInfo(input).Length;

    public Engine Ours => ours;

    public Engine? Real => real;

    public async Task<List<Measurement>> RunAsync(int rounds, CancellationToken stopping)
    {
        (Engine Client, Engine Server)[] pairings = real is null ? [(ours, ours)] : [(ours, ours), (real, real), (real, ours), (ours, real)];
        var measurements = new List<Measurement>();
        for (var round = 1; round <= rounds; round++)
        {
            foreach (var (client, server) in pairings)
            {
                Console.Error.WriteLine($"Round {round} of {rounds}: {client.Name} against {server.Name}");
                var folder = Directory.CreateDirectory(Path.Combine(scratch, "round"));
                measurements.AddRange(await MeasureAsync(client, server, folder.FullName, stopping));
                folder.Delete(recursive: true);
            }
        }

        return measurements;
    }

    private async Task<List<Measurement>> MeasureAsync(Engine client, Engine server, string folder, CancellationToken stopping)
    {
        var (source, copy) = (Path.Combine(folder, "source"), Path.Combine(folder, "copy"));
        List<Measurement> measurements = [new(client, server, Step.Import, await client.ImportAsync(source, input, stopping), null)];
        var (process, url) = await server.ServeAsync(Path.Combine(folder, "server"), stopping);
        await using (process)
        {
            foreach (var step in (Step[])[Step.Push, Step.Pull, Step.PullAgain])
            {
                var before = process.Sample();
                var usage = await client.SyncAsync(step == Step.Push ? source : copy, url, step == Step.Push, step == Step.PullAgain ? 0 : Documents, stopping);
                var after = process.Sample();
                measurements.Add(new Measurement(client, server, step, usage, after with { CpuSeconds = after.CpuSeconds - before.CpuSeconds }));
            }
        }

        return measurements;
    }
}
