namespace Replication.Clustering;

/// <summary>How a node takes part in a cluster.</summary>
/// <param name="Address">Where it listens for the other nodes, and the name by which they reach it.</param>
internal sealed record ClusterOptions(NodeAddress Address)
{
    public const string SecretVariable = "REPLICATION_CLUSTER_SECRET";

    private const int ShortestSecret = 16;

    /// <summary>Nodes to ask for the cluster.</summary>
    public IReadOnlyList<NodeAddress> Seeds { get; init; } = [];

    /// <summary>Where to look for more of those.</summary>
    public KubernetesOptions? Kubernetes { get; init; }

    /// <summary>What every node must know. Only a node on loopback can do without.</summary>
    public string? Secret { private get; init; }

    /// <summary>Why no node can start with these, or null.</summary>
    public string? Fault =>
        Address.IsWildcard ? $"The cluster address {Address} is also the node's name, so it must be one that the other nodes can reach."
        : Secret is null && !Address.IsLoopback ? $"The cluster address {Address} is not on loopback, so nodes must authenticate each other. Give all of them the same random text in {SecretVariable}."
        : Secret is { Length: < ShortestSecret } ? $"{SecretVariable} must have at least {ShortestSecret} characters."
        : Seeds.FirstOrDefault(seed => seed.Port == 0 || seed.IsWildcard) is { } seed ? $"The seed {seed} must be another node's cluster address, with its port."
        : Kubernetes is not null && Address.Port == 0 ? "Pods are looked for on this node's own cluster port, so that cannot be 0."
        : null;

    /// <summary>Leaves out the secret.</summary>
    public override string ToString() => Address.ToString();

    public ClusterKey KeyWith(ReadOnlySpan<byte> salt) => new(Secret ?? "", salt);
}
