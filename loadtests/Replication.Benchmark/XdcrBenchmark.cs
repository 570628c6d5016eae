using System.Diagnostics;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;

namespace Replication.Benchmark;

/// <summary>Links between two servers, driven over REST: against a plain push, under a bandwidth limit, and two of different priority.</summary>
internal sealed class XdcrBenchmark(string input, string scratch)
{
    private const string Password = "benchmark";
    private const double Mebibyte = 1024 * 1024;
    private const double Tolerance = 0.15;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan Stall = TimeSpan.FromMinutes(2);

    private readonly long _documents = File.ReadLines(input).LongCount(line => !string.IsNullOrWhiteSpace(line));

    /// <summary>In MiB a second, so that the uncompressed input takes about twenty seconds.</summary>
    private int Limit => (int)Math.Max(1, new FileInfo(input).Length / Mebibyte / 20);

    /// <summary>Gives whether the link kept up with the push, the limit held, and the High link came first.</summary>
    public async Task<bool> RunAsync(int rounds, CancellationToken stopping)
    {
        Environment.SetEnvironmentVariable("REPLICATION_ADMIN_PASSWORD", Password);
        var (pushes, links) = (new List<double>(), new List<double>());
        for (var round = 1; round <= rounds; round++)
        {
            Console.Error.WriteLine($"Round {round} of {rounds}");
            pushes.Add(await PushAsync(stopping));
            links.Add(await BetweenServersAsync(LinkAsync, stopping));
        }

        Console.Error.WriteLine("The bandwidth limit, and priority");
        var rate = await BetweenServersAsync(LimitAsync, stopping) / Mebibyte;
        var (high, low, share) = await BetweenServersAsync(CompeteAsync, stopping);
        var (push, link) = (Report.Median(pushes), Report.Median(links));
        bool[] holds = [link <= push, Math.Abs((rate / Limit) - 1) <= Tolerance, high < low && share < 0.5];
        Console.WriteLine($"{_documents:N0} documents, {new FileInfo(input).Length / 1e6:N0} MB, {Environment.ProcessorCount} cores. The first two times are medians.\n");
        Console.WriteLine("| Measurement | Result | Aim | Met |\n|---|---|---|---|");
        Console.WriteLine($"| A plain push | {push:F2} s, {_documents / push:N0} documents a second | | |");
        Console.WriteLine($"| A link | {link:F2} s, {_documents / link:N0} documents a second, {push / link:F2}× | At least the push's rate | {Word(holds[0])} |");
        Console.WriteLine($"| A link limited to {Limit} MiB/s | {rate:F2} MiB/s, {rate / Limit * 100:F0}% | Within {Tolerance * 100:F0}% | {Word(holds[1])} |");
        Console.WriteLine($"| A High and a Low link at once | High ends at {high:F2} s, when Low has sent {share * 100:F0}%; Low ends at {low:F2} s | Low is not half done | {Word(holds[2])} |");
        return Array.TrueForAll(holds, met => met);

        static string Word(bool met) => met ? "yes" : "no";
    }

    private async Task<double> PushAsync(CancellationToken stopping)
    {
        var (engine, folder) = (new OurEngine(), Directory.CreateDirectory(Path.Combine(scratch, "round")));
        await engine.ImportAsync(Path.Combine(folder.FullName, "source"), input, stopping);
        var (server, url) = await engine.ServeAsync(Path.Combine(folder.FullName, "target"), stopping);
        Usage usage;
        await using (server)
        {
            usage = await engine.SyncAsync(Path.Combine(folder.FullName, "source"), url, push: true, _documents, stopping);
        }

        folder.Delete(recursive: true);
        return usage.Seconds;
    }

    /// <summary>Both servers are new, and the source has the documents.</summary>
    private async Task<T> BetweenServersAsync<T>(Func<Manage, Manage, Task<T>> measure, CancellationToken stopping)
    {
        var folder = Directory.CreateDirectory(Path.Combine(scratch, "round"));
        var (from, to) = (new OurEngine { ManagePort = Engine.FreePort() }, new OurEngine { ManagePort = Engine.FreePort() });
        await from.ImportAsync(Path.Combine(folder.FullName, "source", "bench"), input, stopping);
        T result;
        await using ((await from.ServeAsync(Path.Combine(folder.FullName, "source"), stopping)).Server)
        await using ((await to.ServeAsync(Path.Combine(folder.FullName, "target"), stopping, ["--database", "bench", "--database", "other"])).Server)
        {
            using Manage source = new(from.ManagePort, stopping), target = new(to.ManagePort, stopping);
            result = await measure(source, target);
        }

        folder.Delete(recursive: true);
        return result;
    }

    /// <summary>From the request that creates it until no change is left.</summary>
    private async Task<double> LinkAsync(Manage source, Manage target)
    {
        await source.ReferAsync(target.Port);
        var clock = Stopwatch.StartNew();
        await DrainAsync(source, await source.LinkAsync("bench"));
        return clock.Elapsed.TotalSeconds;
    }

    /// <summary>A relay counts the bytes, from the first tenth of the documents to the end.</summary>
    private async Task<double> LimitAsync(Manage source, Manage target)
    {
        using var relay = new DelayingRelay(new Uri($"ws://127.0.0.1:{target.Port}"), TimeSpan.Zero, 1e12);
        await source.ReferAsync(new Uri(relay.Url).Port);
        var id = await source.LinkAsync("bench", $"&compressionType=None&networkUsageLimit={Limit}");
        await UntilAsync(source, id, task => task.GetProperty("docsWritten").GetInt64() >= _documents / 10);
        var (clock, before) = (Stopwatch.StartNew(), relay.Bytes);
        await UntilAsync(source, id, task => task.GetProperty("docsWritten").GetInt64() >= _documents);
        return (relay.Bytes - before) / clock.Elapsed.TotalSeconds;
    }

    /// <summary>The Low link is created first.</summary>
    private async Task<(double High, double Low, double Share)> CompeteAsync(Manage source, Manage target)
    {
        await source.ReferAsync(target.Port);
        var clock = Stopwatch.StartNew();
        var (low, high) = (await source.LinkAsync("other", "&priority=Low"), await source.LinkAsync("bench", "&priority=High"));
        await UntilAsync(source, high, task => task.GetProperty("docsWritten").GetInt64() >= _documents);
        var (first, sent) = (clock.Elapsed.TotalSeconds, (await source.TaskAsync(low)).GetProperty("docsWritten").GetInt64());
        await DrainAsync(source, low);
        return (first, clock.Elapsed.TotalSeconds, (double)sent / _documents);
    }

    private async Task DrainAsync(Manage source, string id)
    {
        var written = (await UntilAsync(source, id, task => task.GetProperty("changesLeft").GetInt64() == 0)).GetProperty("docsWritten").GetInt64();
        _ = written == _documents ? 0 : throw new BenchmarkException($"The link was to move {_documents} documents, and reports {written}.");
    }

    /// <summary>It asks more often as the end comes nearer, so that asking costs the servers little.</summary>
    private async Task<JsonElement> UntilAsync(Manage source, string id, Func<JsonElement, bool> isDone)
    {
        var (clock, moved) = (Stopwatch.StartNew(), 0L);
        while (await source.TaskAsync(id) is var task)
        {
            var written = task.GetProperty("docsWritten").GetInt64();
            if (isDone(task))
            {
                return task;
            }

            (clock, moved) = written > moved ? (Stopwatch.StartNew(), written) : (clock, moved);
            await Task.Delay(clock.Elapsed < Stall ? Poll * (written < _documents * 0.8 ? 4 : 1) : throw new BenchmarkException($"The link has stalled: {task}"));
        }

        throw new UnreachableException();
    }

    /// <summary>A server's manage port.</summary>
    private sealed class Manage(int port, CancellationToken stopping) : IDisposable
    {
        private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
        {
            BaseAddress = new Uri($"http://127.0.0.1:{port}"),
            DefaultRequestHeaders = { Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"Administrator:{Password}"))) },
        };

        public int Port => port;

        public Task<JsonElement> ReferAsync(int target) => SendAsync("pools/default/remoteClusters", $"name=target&hostname=127.0.0.1:{target}&username=Administrator&password={Password}");

        public async Task<string> LinkAsync(string bucket, string settings = "") =>
            (await SendAsync("controller/createReplication", $"replicationType=continuous&fromBucket=bench&toCluster=target&toBucket={bucket}{settings}")).GetProperty("id").ToString();

        public async Task<JsonElement> TaskAsync(string id) =>
            (await SendAsync("pools/default/tasks", null)).EnumerateArray().Single(task => task.TryGetProperty("id", out var its) && its.ValueEquals(id));

        public void Dispose() => _http.Dispose();

        private async Task<JsonElement> SendAsync(string path, string? form)
        {
            using var request = new HttpRequestMessage(form is null ? HttpMethod.Get : HttpMethod.Post, path);
            request.Content = form is null ? null : new StringContent(form, Encoding.UTF8, "application/x-www-form-urlencoded");
            using var response = await _http.SendAsync(request, stopping);
            var text = await response.Content.ReadAsStringAsync(stopping);
            return response.IsSuccessStatusCode ? JsonElement.Parse(text) : throw new BenchmarkException($"{path} gave {(int)response.StatusCode}: {text}");
        }
    }
}
