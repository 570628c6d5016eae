namespace Replication.Cli.Tests;

/// <summary>A process that accepts replicators.</summary>
internal sealed record Server(Child Process, int Port)
{
    public string Url => UrlOf("demo");

    public string UrlOf(string database) => $"ws://127.0.0.1:{Port}/{database}";

    public async Task<Outcome> StopAsync() => (await Process.StopAsync()).Expect(0);
}
