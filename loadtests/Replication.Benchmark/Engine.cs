using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace Replication.Benchmark;

/// <summary>A program that can import, sync and serve.</summary>
internal abstract class Engine(string name, string program, params string[] firstArguments)
{
    public string Name => name;

    public async Task<Usage> ImportAsync(string database, string file, CancellationToken stopping) =>
        (await MeasuredProcess.RunAsync(program, [.. firstArguments, "import", database, file], stopping)).Usage;

    public async Task<Usage> QueryAsync(string database, string sql, CancellationToken stopping) =>
        (await MeasuredProcess.RunAsync(program, [.. firstArguments, "query", database, sql], stopping)).Usage;

    /// <summary>Pushes or pulls once, and checks that exactly the expected number of documents crossed.</summary>
    public async Task<Usage> SyncAsync(string database, string url, bool push, long expected, CancellationToken stopping, params string[] options)
    {
        var (usage, line) = await MeasuredProcess.RunAsync(program, [.. firstArguments, "sync", database, url, push ? "--push" : "--pull", .. SyncOptions, .. options], stopping);
        using var summary = JsonDocument.Parse(line);
        return summary.RootElement.GetProperty(push ? "pushed" : "pulled").GetInt64() == expected
            ? usage
            : throw new BenchmarkException($"{name} was to move {expected} documents, and reports: {line}");
    }

    /// <summary>Serves a new, empty database on loopback.</summary>
    public async Task<(MeasuredProcess Server, string Url)> ServeAsync(string folder, CancellationToken stopping, string[]? arguments = null)
    {
        var port = FreePort();
        var server = new MeasuredProcess(program, [.. firstArguments, .. ServeArguments(folder, port), .. arguments ?? DatabaseOptions]);
        try
        {
            for (var said = ""; !said.Contains($"{port}", StringComparison.Ordinal);)
            {
                said += await Announcements(server).ReadLineAsync(stopping) ?? throw new BenchmarkException($"{name} did not begin to listen: {said}");
            }

            _ = Task.WhenAll(server.Output.ReadToEndAsync(stopping), server.Errors.ReadToEndAsync(stopping));
            return (server, $"ws://127.0.0.1:{port}/bench");
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    protected abstract string[] SyncOptions { get; }

    /// <summary>What makes a server serve <c>bench</c> to anyone.</summary>
    protected virtual string[] DatabaseOptions => [];

    protected abstract string[] ServeArguments(string folder, int port);

    /// <summary>The stream on which a line says that the server listens.</summary>
    protected abstract StreamReader Announcements(MeasuredProcess server);

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}

internal sealed class OurEngine() : Engine("Replication", Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "Replication.Cli.dll"))
{
    /// <summary>Zero lets the system choose.</summary>
    public int ManagePort { get; init; }

    protected override string[] SyncOptions => ["--json"];

    protected override string[] DatabaseOptions => ["--database", "bench", "--guest"];

    protected override string[] ServeArguments(string folder, int port) =>
        ["serve", "--data", folder, "--public", $":{port}", "--admin", ":0", "--manage", $":{ManagePort}"];

    protected override StreamReader Announcements(MeasuredProcess server) => server.Errors;
}

/// <summary>LiteCore with its default settings, under which it does not flush its commits.</summary>
internal sealed class RealEngine(string driver) : Engine("LiteCore", driver)
{
    protected override string[] SyncOptions => ["--timeout", "86400"];

    protected override string[] ServeArguments(string folder, int port) => ["listen", folder, $"{port}"];

    protected override StreamReader Announcements(MeasuredProcess server) => server.Output;
}
