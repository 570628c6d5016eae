using System.Diagnostics;
using Replication.Cli.Tests;

namespace Replication.Clustering.Tests;

/// <summary>A node in a process of its own, which can be killed or frozen, and started again on the same cluster address.</summary>
internal sealed class ProcessNode(string postgres, params string[] options) : Node
{
    private Child? _child;
    private (string Public, string Admin, string Manage, string Cluster) _addresses = ("", "", "", ":0");

    public override string Name => _addresses.Cluster;

    public override string Public => _addresses.Public;

    public override string Admin => _addresses.Admin;

    public string Manage => _addresses.Manage;

    public Child Child => _child ?? throw new InvalidOperationException("The node was never started.");

    /// <summary>Runs <c>replication serve</c>, with none of this process's settings.</summary>
    public static Child Serve(string[] arguments, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [Path.Combine(AppContext.BaseDirectory, "Replication.Cli.dll"), "serve", "--public", ":0", "--admin", ":0", "--manage", ":0", .. arguments]);
        start.Environment.Keys.Where(name => name.StartsWith("REPLICATION_", StringComparison.Ordinal) || name.StartsWith("KUBERNETES_", StringComparison.Ordinal))
            .ToList().ForEach(name => start.Environment.Remove(name));
        Array.ForEach([("REPLICATION_ADMIN_PASSWORD", Password), .. variables], variable => start.Environment[variable.Item1] = variable.Item2);
        return new Child(start);
    }

    public async Task<ProcessNode> StartAsync()
    {
        await DisposeAsync();
        _child = Serve(["--cluster", Name, "--database", "db", .. options], ("REPLICATION_POSTGRES_CONNECTION", postgres));
        var said = (await _child.HearAsync(@"(?s)ws://([^/]+)/db.*Admin API at http://([^,]+),.*XDCR at http://([^,]+),.*Cluster node (\S+).*Ready")).Groups;
        _addresses = (said[1].Value, said[2].Value, said[3].Value, said[4].Value);
        return this;
    }

    public override ValueTask DisposeAsync() => Interlocked.Exchange(ref _child, null)?.DisposeAsync() ?? default;
}
