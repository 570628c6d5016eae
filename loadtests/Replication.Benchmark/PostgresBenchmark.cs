using System.Diagnostics;
using System.Text;
using Npgsql;

namespace Replication.Benchmark;

/// <summary>
/// A first push and a first pull against one node on PostgreSQL, and against one on a folder, by turns. Then the time from
/// beginning a write on one node to its arrival at a client of another.
/// </summary>
internal sealed class PostgresBenchmark(string input, string scratch, OurEngine ours, string connection)
{
    private const int WarmingWrites = 100;
    private const double LeastShare = 0.5;
    private const double MostMilliseconds = 20;

    private readonly long _documents = File.ReadLines(input).LongCount(line => !string.IsNullOrWhiteSpace(line));

    /// <summary>False if a target was missed.</summary>
    public async Task<bool> RunAsync(int rounds, CancellationToken stopping)
    {
        var source = Path.Combine(scratch, "source");
        await ours.ImportAsync(source, input, stopping);
        var (embedded, shared) = (new List<(double Push, double Pull)>(), new List<(double Push, double Pull)>());
        for (var round = 1; round <= rounds; round++)
        {
            Console.Error.WriteLine($"Round {round} of {rounds}");
            embedded.Add(await TransferAsync(source, ["--database", "bench", "--guest"], stopping));
            shared.Add(await InSchemaAsync(arguments => TransferAsync(source, arguments, stopping)));
        }

        var (feed, replicator) = await InSchemaAsync(arguments => CrossAsync(arguments, (int)Math.Clamp(_documents / 100, 20, 1000), stopping));
        Console.WriteLine($"{_documents:N0} documents, {Environment.ProcessorCount} cores. Times are medians.\n");
        Console.WriteLine("| Step | Embedded, s | PostgreSQL, s | Share of the embedded rate |\n|---|---|---|---|");
        var shares = new[] { Print("Push", each => each.Push), Print("Pull", each => each.Pull) };
        Console.WriteLine("\n| From a write on one node to a client of another | Median, ms | 99th percentile, ms |\n|---|---|---|");
        foreach (var (name, times) in new[] { ("A continuous `_changes` feed", feed), ("A replicator, which has stored it", replicator) })
        {
            Console.WriteLine($"| {name} | {Report.Median(times):F1} | {times.Order().ElementAt((times.Count - 1) * 99 / 100):F1} |");
        }

        return shares.Min() >= LeastShare && Math.Max(Report.Median(feed), Report.Median(replicator)) < MostMilliseconds;

        double Print(string step, Func<(double Push, double Pull), double> seconds)
        {
            var (folder, postgres) = (Report.Median(embedded.Select(seconds)), Report.Median(shared.Select(seconds)));
            Console.WriteLine($"| {step} | {folder:F2} | {postgres:F2} | {folder / postgres:P0} |");
            return folder / postgres;
        }
    }

    private static async Task<List<double>> TimeAsync(HttpClient http, string url, string prefix, int writes, Func<string, Task> arrival, CancellationToken stopping)
    {
        var (times, body) = (new List<double>(), $$"""{"text":"{{new string('x', 1000)}}"}""");
        for (var i = -Math.Min(writes, WarmingWrites); i < writes; i++)
        {
            var (id, started) = ($"{prefix}{i}.", Stopwatch.GetTimestamp());
            using var content = new StringContent(body, Encoding.UTF8, "application/json");
            var writing = http.PutAsync($"{url}/{id}", content, stopping);
            var arriving = arrival(id).WaitAsync(TimeSpan.FromMinutes(1), stopping);
            await await Task.WhenAny(arriving, writing.ContinueWith(done => done.Result.IsSuccessStatusCode ? arriving : throw new BenchmarkException("A write was refused."), TaskScheduler.Default).Unwrap());
            times.AddRange(i >= 0 ? [Stopwatch.GetElapsedTime(started).TotalMilliseconds] : []);
            (await writing).Dispose();
        }

        return times;
    }

    private static string HttpOf(string url) => $"http{url["ws".Length..]}";

    /// <summary>Gives the work the options of a node in a new schema, and drops that afterwards.</summary>
    private async Task<T> InSchemaAsync<T>(Func<string[], Task<T>> work)
    {
        var schema = $"benchmark_{Guid.NewGuid():N}";
        var settings = new NpgsqlConnectionStringBuilder(connection) { SearchPath = schema, GssEncryptionMode = GssEncryptionMode.Disable };
        await using var session = new NpgsqlConnection(settings.ConnectionString);
        await session.OpenAsync();
        try
        {
            return await work(["--database", "bench", "--guest", "--postgres", settings.ConnectionString]);
        }
        finally
        {
            await using var drop = new NpgsqlCommand($"DROP SCHEMA IF EXISTS {schema} CASCADE", session);
            await drop.ExecuteNonQueryAsync();
        }
    }

    private async Task<(double Push, double Pull)> TransferAsync(string source, string[] arguments, CancellationToken stopping)
    {
        var folder = Directory.CreateDirectory(Path.Combine(scratch, "round"));
        try
        {
            var (server, url) = await ours.ServeAsync(Path.Combine(folder.FullName, "server"), stopping, arguments);
            await using (server)
            {
                // Each server has a port of its own, and so is a new remote to the source.
                var push = await ours.SyncAsync(source, url, push: true, _documents, stopping);
                var pull = await ours.SyncAsync(Path.Combine(folder.FullName, "copy"), url, push: false, _documents, stopping);
                return (push.Seconds, pull.Seconds);
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private async Task<(List<double> Feed, List<double> Replicator)> CrossAsync(string[] arguments, int writes, CancellationToken stopping)
    {
        var (first, written) = await ours.ServeAsync(Path.Combine(scratch, "first"), stopping, arguments);
        await using var writer = first;
        var (second, read) = await ours.ServeAsync(Path.Combine(scratch, "second"), stopping, arguments);
        await using var reader = second;
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });

        List<double> ofFeed;
        using (var feed = new StreamReader(await http.GetStreamAsync($"{HttpOf(read)}/_changes?feed=continuous", stopping)))
        {
            ofFeed = await TimeAsync(http, HttpOf(written), "feed", writes, id => ReadUntilAsync(feed, id), stopping);
        }

        await using var client = await Database.OpenAsync(Path.Combine(scratch, "client"), cancellationToken: stopping);
        await using var changes = client.WatchChangesAsync(stopping).GetAsyncEnumerator(stopping);
        client.CreateReplicator(new(new UrlEndpoint(new Uri(read))) { Type = ReplicatorType.Pull, Continuous = true }).Start();
        return (ofFeed, await TimeAsync(http, HttpOf(written), "pull", writes, StoredAsync, stopping));

        async Task ReadUntilAsync(StreamReader feed, string id)
        {
            while (!(await feed.ReadLineAsync(stopping) ?? throw new BenchmarkException("The feed ended.")).Contains(id, StringComparison.Ordinal))
            {
            }
        }

        async Task StoredAsync(string id)
        {
            while (await changes.MoveNextAsync() ? !changes.Current.DocumentIds.Contains(id) : throw new BenchmarkException("The client closed."))
            {
            }
        }
    }
}
