using System.Diagnostics;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json.Nodes;

namespace Replication.Benchmark;

/// <summary>What a sync function costs a push, and whether a channel's pull depends on the size of the database around it.</summary>
internal sealed class GatewayBenchmark(string input, string scratch, OurEngine ours)
{
    private const int ChannelDocuments = 100;
    private const int SmallDatabase = 10_000;
    private const int FeedRequests = 200;

    private const string TypicalFunction = """
        function (doc, oldDoc) {
          if (doc._deleted) { requireAccess(oldDoc.channels); return; }
          if (!doc.channels || typeof doc.number !== "number") { throw({forbidden: "A document needs channels and a number."}); }
          if (oldDoc && oldDoc.number !== doc.number) { throw({forbidden: "The number cannot change."}); }
          requireRole("staff");
          channel(doc.channels);
        }
        """;

    private static readonly string[] AsWriter = ["--user", "writer", "--password", "benchmark"];
    private static readonly string[] AsReader = ["--user", "reader", "--password", "benchmark"];

    private readonly long _documents = File.ReadLines(input).LongCount(line => !string.IsNullOrWhiteSpace(line));

    public async Task RunAsync(int rounds, CancellationToken stopping)
    {
        var (small, large) = (await ImportAsync("small", Math.Min(SmallDatabase, _documents), stopping), await ImportAsync("large", _documents, stopping));
        var (plain, scripted, ofSmall) = (new List<Result>(), new List<Result>(), new List<Result>());
        for (var round = 1; round <= rounds; round++)
        {
            Console.Error.WriteLine($"Round {round} of {rounds}");
            plain.Add(await MeasureAsync(large, null, stopping));
            scripted.Add(await MeasureAsync(large, TypicalFunction, stopping));
            ofSmall.Add(await MeasureAsync(small, null, stopping));
        }

        Console.WriteLine($"{_documents:N0} documents, {Environment.ProcessorCount} cores. Times are medians, and memory is the highest peak.\n");
        Console.WriteLine("| Measure | First | Second | First / second |\n|---|---|---|---|");
        Print("Push, s: with no sync function; with a typical one", plain, scripted, result => result.PushSeconds);
        Print($"Pull of a {ChannelDocuments}-document channel, whole process, s: among {large.Count:N0} documents; among {small.Count:N0}", plain, ofSmall, result => result.PullSeconds);
        Print("The same channel from `_changes` with its bodies, ms", plain, ofSmall, result => result.FeedMilliseconds);
        Console.WriteLine($"\nThe server's peak memory: {plain.Max(result => result.ServerMegabytes):F0} MB, and {scripted.Max(result => result.ServerMegabytes):F0} MB with the function.");
    }

    private static void Print(string name, List<Result> first, List<Result> second, Func<Result, double> figure)
    {
        var (a, b) = (Report.Median(first.Select(figure)), Report.Median(second.Select(figure)));
        Console.WriteLine($"| {name} | {a:F2} | {b:F2} | {a / b:F2} |");
    }

    private static async Task<double> TimeFeedAsync(string url, CancellationToken stopping)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Basic", Convert.ToBase64String("reader:benchmark"u8));
        var times = new List<double>();
        while (times.Count < FeedRequests)
        {
            var started = Stopwatch.GetTimestamp();
            var feed = await http.GetByteArrayAsync($"http{url["ws".Length..]}/_changes?include_docs=true", stopping);
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            _ = JsonNode.Parse(feed)?["results"]?.AsArray().Count(row => row?["doc"] is not null) == ChannelDocuments ? 0 : throw new BenchmarkException("The channel's feed is not whole.");
        }

        return Report.Median(times);
    }

    /// <summary>The first documents of the input, with those of the measured channel spread evenly among them.</summary>
    private async Task<(string Folder, long Count)> ImportAsync(string name, long count, CancellationToken stopping)
    {
        var (file, folder) = (Path.Combine(scratch, $"{name}.jsonl"), Path.Combine(scratch, name));
        var stride = count / ChannelDocuments is > 0 and var each ? each : throw new BenchmarkException($"It takes at least {ChannelDocuments} documents.");
        await File.WriteAllLinesAsync(file, File.ReadLines(input).Where(line => !string.IsNullOrWhiteSpace(line)).Take((int)count).Select(Mark), new UTF8Encoding(false), stopping);
        await ours.ImportAsync(folder, file, stopping);
        File.Delete(file);
        return (folder, count);

        string Mark(string line, int index)
        {
            if (index % stride != 0 || index / stride >= ChannelDocuments || JsonNode.Parse(line) is not JsonObject document)
            {
                return line;
            }

            document["channels"] = new JsonArray("measured");
            return document.ToJsonString();
        }
    }

    private async Task<Result> MeasureAsync((string Folder, long Count) source, string? function, CancellationToken stopping)
    {
        var folder = Directory.CreateDirectory(Path.Combine(scratch, "round")).FullName;
        var settings = JsonNode.Parse("""
            {"roles": {"staff": {}},
             "users": {"writer": {"password": "benchmark", "admin_roles": ["staff"]}, "reader": {"password": "benchmark", "admin_channels": ["measured"]}}}
            """)!.AsObject();
        _ = function is not null && settings.TryAdd("sync", function);
        var config = Path.Combine(folder, "config.json");
        await File.WriteAllTextAsync(config, new JsonObject { ["databases"] = new JsonObject { ["bench"] = settings } }.ToJsonString(), stopping);
        var (server, url) = await ours.ServeAsync(Path.Combine(folder, "server"), stopping, ["--config", config]);
        Result result;
        await using (server)
        {
            var push = await ours.SyncAsync(source.Folder, url, push: true, source.Count, stopping, AsWriter);
            var feed = await TimeFeedAsync(url, stopping);
            var pull = await ours.SyncAsync(Path.Combine(folder, "copy"), url, push: false, ChannelDocuments, stopping, AsReader);
            result = new Result(push.Seconds, pull.Seconds, feed, server.Sample().PeakMegabytes);
        }

        Directory.Delete(folder, recursive: true);
        return result;
    }

    private sealed record Result(double PushSeconds, double PullSeconds, double FeedMilliseconds, double ServerMegabytes);
}
