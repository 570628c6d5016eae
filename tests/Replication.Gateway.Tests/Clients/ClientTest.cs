namespace Replication.Gateway.Tests.Clients;

/// <summary>A gateway whose database runs <see cref="Site.Function"/>, and a host for our own clients.</summary>
public abstract class ClientTest : GatewayTest
{
    private protected DatabaseHost Host { get; } = DatabaseHost.Create();

    private protected Site Site => new(Service.PublicAddress, Service.AdminAddress!);

    private protected ReplicatorConfiguration AsAnn => OurDevice.AsAnn(Site.Url);

    public override async Task InitializeAsync()
    {
        await base.InitializeAsync();
        await CreateAsync(Site.Function);
    }

    public override async Task DisposeAsync()
    {
        await Host.DisposeAsync();
        await base.DisposeAsync();
    }

    private protected static async Task<ReplicatorStatus> UntilAsync(Replicator replicator, Func<ReplicatorStatus, bool> condition)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        await foreach (var status in replicator.WatchStatusAsync(deadline.Token))
        {
            if (condition(status))
            {
                return status;
            }
        }

        throw new InvalidOperationException($"The replicator stopped first: {replicator.Status}");
    }

    private protected async Task<OurDevice> OursAsync(string name = "ours") => new(await Host.OpenAsync(Path.Combine(Folder, name)));

    private protected LiteDevice Lite(string name = "lite") => new(Path.Combine(Folder, name));

    private protected async Task<Replicator> FollowAsync(OurDevice device, ReplicatorConfiguration? configuration = null)
    {
        var replicator = device.Database.CreateReplicator((configuration ?? AsAnn) with { Continuous = true });
        replicator.Start();
        await UntilAsync(replicator, status => status.IsCaughtUp);
        return replicator;
    }
}
