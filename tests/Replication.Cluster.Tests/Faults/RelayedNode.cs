namespace Replication.Clustering.Tests;

/// <summary>A process in any network, whose addresses outlast its restarts, and whose way to PostgreSQL can fall silent.</summary>
internal sealed class RelayedNode : Node
{
    private readonly Relay _public;
    private readonly Relay _admin;

    public RelayedNode(Network network, OwnPostgres postgres)
    {
        ToPostgres = new Relay(network, Network.Loopback, () => $"127.0.0.1:{postgres.Port}");
        Process = new ProcessNode($"Host={ToPostgres.Address};Username=postgres;Database=postgres") { Network = network };
        (_public, _admin) = (new Relay(Network.Loopback, network, () => Process.Public), new Relay(Network.Loopback, network, () => Process.Admin));
    }

    public ProcessNode Process { get; }

    public Relay ToPostgres { get; }

    public override string Name => Process.Name;

    public override string Public => _public.Address;

    public override string Admin => _admin.Address;

    public override async ValueTask DisposeAsync()
    {
        await Process.DisposeAsync();
        Array.ForEach([_public, _admin, ToPostgres], relay => relay.Dispose());
    }
}
