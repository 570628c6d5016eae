using System.CommandLine;
using Replication.Clustering;

namespace Replication.Cli;

/// <summary>The options of <c>serve</c> that put its databases in PostgreSQL, and make it a node of a cluster.</summary>
internal sealed class ClusterArguments
{
    public const string PostgresVariable = PostgresConnection.Variable;

    public Option<string> Postgres { get; } =
        Arguments.Text("--postgres", "CONNECTION", $"Keep all data in PostgreSQL. Default: {PostgresVariable}, which keeps a password out of the process list.");

    public Option<string> Cluster { get; } =
        Arguments.Text("--cluster", "HOST:PORT", $"Share replications and background work with other nodes, which reach this one here. Off loopback it needs {ClusterOptions.SecretVariable}.");

    public Option<string[]> Seeds { get; } = new("--seed") { HelpName = "HOST:PORT", Description = "Another node's cluster address. Repeat it for more." };

    public Option<string> Kubernetes { get; } = Arguments.Text("--kubernetes", "SELECTOR", "Look for other nodes among the pods with these labels, such as app=replication.");

    public string? ReadPostgres(ParseResult call) => call.GetValue(Postgres) switch
    {
        null => Variable(PostgresVariable),
        var given => string.IsNullOrWhiteSpace(given) ? throw new WrongCallException("--postgres is empty. Give a connection string, or leave the option out.") : given,
    };

    public ClusterOptions? ReadCluster(ParseResult call)
    {
        var (seeds, selector) = (call.GetValue(Seeds) ?? [], call.GetValue(Kubernetes));
        if (call.GetValue(Cluster) is not { } address)
        {
            return seeds.Length == 0 && selector is null ? null : throw new WrongCallException("--seed and --kubernetes need --cluster, the address of this node.");
        }

        var options = new ClusterOptions(AddressOf(address))
        {
            Seeds = Array.ConvertAll(seeds, AddressOf),
            Kubernetes = selector is null ? null : PodsOf(selector),
            Secret = Variable(ClusterOptions.SecretVariable),
        };
        return options.Fault is { } fault ? throw new WrongCallException(fault)
            : ReadPostgres(call) is null ? throw new WrongCallException($"A cluster's nodes share their data in PostgreSQL. Give --postgres, or set {PostgresVariable}.")
            : options;
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static NodeAddress AddressOf(string text) =>
        NodeAddress.Parse(text) ?? throw new WrongCallException($"{Quoting.Quote(text)} is not a host and a port, such as 10.0.0.5:4053 or node1:4053.");

    private static KubernetesOptions PodsOf(string selector)
    {
        try
        {
            return KubernetesOptions.InPod(selector, Variable);
        }
        catch (ReplicationException error)
        {
            throw new WrongCallException(error.Message);
        }
    }
}
