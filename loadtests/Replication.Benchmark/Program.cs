using System.CommandLine;
using Replication.Benchmark;

var documents = new Option<int?>("--documents") { HelpName = "N", Description = "How many documents of about 1 KB to make up. Default: 100000." };
var input = new Option<FileInfo>("--input") { HelpName = "FILE", Description = "JSON lines to use instead, each with an _id of its own." }.AcceptExistingOnly();
var peer = new Option<string>("--peer") { HelpName = "PATH", Description = "The driver of the real engine. Default: the variable CBLPEER; without either, only Replication runs." };
var runs = new Option<int>("--runs") { HelpName = "N", Description = "Rounds, of which the median is shown.", DefaultValueFactory = _ => 3 };
var gateway = new Option<bool>("--gateway") { Description = "Measure a sync function's cost, and a channel's pull at two sizes of database, instead." };
var embedded = new Option<bool>("--embedded") { Description = "Measure the library's reads, saves, encryption and opening, instead." };
var queries = new Option<bool>("--queries") { Description = "Measure queries and the building of indexes, instead. An --input must hold orders like those that it makes up." };
var growth = new Option<int?>("--growth") { HelpName = "N", Description = "With --queries, how many times as large a second database is; 1 for none. Default: 10." };
var views = new Option<bool>("--views") { Description = "Measure the building, upkeep and queries of a map/reduce index, instead. An --input must hold orders, as for --queries." };
var latency = new Option<bool>("--latency") { Description = "Measure a first sync over a far link against one over loopback, instead. Exit 1 unless it keeps half the rate or fills the link." };
var xdcr = new Option<bool>("--xdcr") { Description = "Measure an XDCR link against a plain push, its bandwidth limit and its priority, instead. Exit 1 unless all three meet their aims." };
var client = new Option<bool>("--client") { Description = "Measure the client's gets and upserts, at 1 and 64 callers, instead." };
var roundTrip = new Option<int>("--round-trip") { HelpName = "MS", Description = "With --latency, the link's round trip.", DefaultValueFactory = _ => 100 };
var megabits = new Option<int>("--megabits") { HelpName = "N", Description = "With --latency, the link's capacity each way, for each second.", DefaultValueFactory = _ => 1000 };
var postgres = new Option<string>("--postgres")
{
    HelpName = "CONNECTION",
    Description = "Measure a node on this PostgreSQL, in schemas of its own, against one on a folder, instead. From 100000 documents, exit 1 unless it keeps half the rate and a write crosses nodes within 20 ms.",
};
var vectors = new Option<bool>("--vectors") { Description = "Measure the recall, rate and size of vector indexes, instead. Exit 1 unless the defaults reach a recall of 0.95 at ten times the exact scan's rate." };
var clusters = new Option<int>("--clusters") { HelpName = "N", Description = "With --vectors, the clusters that they are drawn from.", DefaultValueFactory = _ => 100 };
var python = new Option<string>("--python") { HelpName = "PATH", Description = "With --vectors, the Python that may have FAISS and hnswlib.", DefaultValueFactory = _ => "/usr/bin/python3" };
var root = new RootCommand("Times import, push and pull as whole processes, beside Couchbase Lite's engine.") { documents, input, peer, runs, views, client, gateway, embedded, latency, xdcr, roundTrip, megabits, vectors, clusters, python, queries, growth };
root.Options.Add(postgres);
root.Validators.Add(call =>
{
    if (call.GetResult(vectors) is { Implicit: false } ? call.GetResult(input) is not null || call.GetResult(peer) is not null : new Option[] { clusters, python }.Any(option => call.GetResult(option) is { Implicit: false }))
    {
        call.AddError("--clusters and --python go with --vectors, which makes up its input and takes no --peer.");
    }

    if (call.GetResult(postgres) is not null && call.Children.OfType<System.CommandLine.Parsing.OptionResult>().Any(given => !given.Implicit && !new Option[] { postgres, documents, input, runs }.Contains(given.Option)))
    {
        call.AddError("--postgres goes only with --documents, --input and --runs.");
    }

    if (call.GetResult(documents) is not null && call.GetResult(input) is not null)
    {
        call.AddError("Give --documents or --input, not both.");
    }

    if (new[] { views, client, gateway, embedded, latency, xdcr, vectors, queries }.Count(mode => call.GetResult(mode) is { Implicit: false }) > 1)
    {
        call.AddError("Give one kind of measurement.");
    }

    if (call.GetResult(growth) is not null && call.GetResult(queries) is not { Implicit: false })
    {
        call.AddError("--growth goes with --queries.");
    }

    if (new[] { views, client, gateway, xdcr, latency }.Any(mode => call.GetResult(mode) is { Implicit: false }) && call.GetResult(peer) is not null)
    {
        call.AddError("--views, --client, --gateway, --xdcr and --latency measure Replication against itself, and take no --peer.");
    }

    if (new[] { roundTrip, megabits }.Any(link => call.GetResult(link) is { Implicit: false }) && call.GetResult(latency) is not { Implicit: false })
    {
        call.AddError("--round-trip and --megabits need --latency.");
    }
});
root.SetAction(async (call, stopping) =>
{
    var driver = call.GetValue(peer) ?? Environment.GetEnvironmentVariable("CBLPEER");
    if (call.GetValue(runs) < 1 || call.GetValue(documents) < 1 || call.GetValue(growth) < 1 || call.GetValue(clusters) < 1 || call.GetValue(roundTrip) < 1 || call.GetValue(megabits) < 1 || (driver is { Length: > 0 } && !File.Exists(driver)))
    {
        Console.Error.WriteLine("--runs, --documents, --growth, --clusters, --round-trip and --megabits must be at least 1, and the peer must be a file.");
        return 2;
    }

    var folder = Directory.CreateTempSubdirectory("replication-benchmark-");
    try
    {
        if (call.GetValue(vectors))
        {
            var search = new VectorBenchmark(folder.FullName, call.GetValue(documents) ?? 100_000, call.GetValue(clusters), call.GetValue(python)!);
            return await search.RunAsync(call.GetValue(runs), stopping) ? 0 : 1;
        }

        var file = call.GetValue(input)?.FullName ?? SampleDocuments.Write(Path.Combine(folder.FullName, "input.jsonl"), call.GetValue(documents) ?? 100_000, asOrders: call.GetValue(views) || call.GetValue(queries));
        if (call.GetValue(queries))
        {
            await new QueryBenchmark(file, folder.FullName, driver is { Length: > 0 } ? Path.GetFullPath(driver) : null).RunAsync(call.GetValue(runs), stopping);
            await (call.GetValue(growth) is 1 ? Task.CompletedTask : new QueryGrowthBenchmark(file, folder.FullName, call.GetValue(growth) ?? 10).RunAsync(call.GetValue(runs), stopping));
            return 0;
        }

        if (call.GetValue(client))
        {
            await new ClientBenchmark(file, folder.FullName).RunAsync(call.GetValue(runs), stopping);
            return 0;
        }

        if (call.GetValue(views))
        {
            new ViewBenchmark(file, folder.FullName).Run(call.GetValue(runs), stopping);
            return 0;
        }

        if (call.GetValue(postgres) is { } connection)
        {
            return await new PostgresBenchmark(file, folder.FullName, new OurEngine(), connection).RunAsync(call.GetValue(runs), stopping) || call.GetValue(documents) < 100_000 ? 0 : 1;
        }

        if (call.GetValue(gateway))
        {
            await new GatewayBenchmark(file, folder.FullName, new OurEngine()).RunAsync(call.GetValue(runs), stopping);
            return 0;
        }

        if (call.GetValue(xdcr))
        {
            return await new XdcrBenchmark(file, folder.FullName).RunAsync(call.GetValue(runs), stopping) ? 0 : 1;
        }

        if (call.GetValue(latency))
        {
            var link = new LatencyBenchmark(file, folder.FullName, new OurEngine(), TimeSpan.FromMilliseconds(call.GetValue(roundTrip)), call.GetValue(megabits));
            return await link.RunAsync(call.GetValue(runs), stopping) ? 0 : 1;
        }

        if (call.GetValue(embedded))
        {
            await new EmbeddedBenchmark(file, folder.FullName, driver is { Length: > 0 } ? Path.GetFullPath(driver) : null).RunAsync(call.GetValue(runs), stopping);
            return 0;
        }

        var benchmark = new SyncBenchmark(file, folder.FullName, new OurEngine(), driver is { Length: > 0 } ? new RealEngine(Path.GetFullPath(driver)) : null);
        Report.Print(benchmark, await benchmark.RunAsync(call.GetValue(runs), stopping));
        return 0;
    }
    catch (BenchmarkException error)
    {
        Console.Error.WriteLine(error.Message);
        return 1;
    }
    finally
    {
        folder.Delete(recursive: true);
    }
});
return await root.Parse(args).InvokeAsync();
