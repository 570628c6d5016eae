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

    public Network Network { get; init; } = Network.Loopback;

    /// <summary>Runs <c>replication serve</c>, with none of this process's settings.</summary>
    public static Child Serve(string[] arguments, params (string Name, string Value)[] variables) => Serve(Network.Loopback, arguments, variables);

    /// <summary>Runs any program so.</summary>
    public static Child Run(ProcessStartInfo start, (string Name, string Value)[] variables)
    {
        start.Environment.Keys.Where(name => name.StartsWith("REPLICATION_", StringComparison.Ordinal) || name.StartsWith("KUBERNETES_", StringComparison.Ordinal))
            .ToList().ForEach(name => start.Environment.Remove(name));
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        return new Child(start);
    }

    public async Task<ProcessNode> StartAsync()
    {
        await DisposeAsync();
        (string, string)[] secret = Network == Network.Loopback ? [] : [(ClusterOptions.SecretVariable, "a secret of sufficient length")];
        _child = Serve(Network, ["--cluster", Name == ":0" ? $"{Network.Address}:0" : Name, "--database", "db", .. options], [("REPLICATION_POSTGRES_CONNECTION", postgres), .. secret]);
        var said = (await _child.HearAsync(@"(?s)ws://([^/]+)/db.*Admin API at http://([^,]+),.*XDCR at http://([^,]+),.*Cluster node (\S+).*Ready")).Groups;
        _addresses = (said[1].Value, said[2].Value, said[3].Value, said[4].Value);
        return this;
    }

    public override ValueTask DisposeAsync() => Interlocked.Exchange(ref _child, null)?.DisposeAsync() ?? default;

    private static Child Serve(Network network, string[] arguments, (string Name, string Value)[] variables)
    {
        string[] command =
        [
            .. network.Launcher, Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "Replication.Cli.dll"),
            "serve", "--public", ":0", "--admin", ":0", "--manage", ":0", .. arguments,
        ];
        return Run(new ProcessStartInfo(command[0], command[1..]), [("REPLICATION_ADMIN_PASSWORD", Password), .. variables]);
    }
}
