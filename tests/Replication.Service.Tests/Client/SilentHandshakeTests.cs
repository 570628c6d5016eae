namespace Replication.Service.Tests;

/// <summary>A server that falls silent before the replication has begun.</summary>
public sealed class SilentHandshakeTests : ClientTest
{
    [Fact]
    public async Task An_unanswered_upgrade_times_out_and_the_next_connection_catches_up()
    {
        Gateway.OnUpgrade = _ => Gateway.Upgrades.Any() ? null : "";

        Assert.True((await RecoverAsync(Continuous)).Is(NetworkError.Timeout));
    }

    [Fact]
    public async Task A_heartbeat_finds_a_link_that_died_during_the_handshake()
    {
        var proxy = Own(new TcpProxy(Gateway.Address));
        Gateway.OnRequest = (peer, _) =>
        {
            if (peer == Gateway.Connections.First())
            {
                proxy.Silence(TcpProxy.Direction.Both);
            }

            return false;
        };

        var error = await RecoverAsync(Continuous with { Target = new UrlEndpoint(UrlOf(proxy.Address)), Heartbeat = TimeSpan.FromMilliseconds(500) });

        Assert.True(error.Is(NetworkError.Timeout), $"{error.Domain} {error.Code}: {error.Message}");
    }

    /// <summary>Gives what took the replicator offline.</summary>
    private async Task<ReplicationException> RecoverAsync(ReplicatorConfiguration configuration)
    {
        Gateway.Add("a");
        var replicator = Database.CreateReplicator(configuration);
        var statuses = replicator.WatchStatusAsync();
        replicator.Start();

        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Assert.Equal(1, Documents.Count);
        return (await statuses.FirstAsync(status => status.Activity is ReplicatorActivity.Offline or ReplicatorActivity.Idle)).Error!;
    }
}
