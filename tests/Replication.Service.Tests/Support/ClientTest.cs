namespace Replication.Service.Tests;

/// <summary>A test of our replicator, with an empty local database and a scripted server.</summary>
public abstract class ClientTest : WireTest
{
    private protected MockGateway Gateway { get; private set; } = null!;

    private protected Database Database { get; private set; } = null!;

    private protected Collection Documents => Database.DefaultCollection;

    private protected ReplicatorConfiguration OneShot => new(new UrlEndpoint(UrlOf(Gateway.Address))) { MaxAttemptWaitTime = TimeSpan.FromMilliseconds(50) };

    private protected ReplicatorConfiguration Continuous => OneShot with { Continuous = true };

    public override async Task InitializeAsync() => (Gateway, Database) = (Own(new MockGateway()), await OpenLocalAsync());

    private protected Task<ReplicatorStatus> SyncAsync(ReplicatorConfiguration? configuration = null) =>
        Database.CreateReplicator(configuration ?? OneShot).RunAsync().WaitAsync(Patience);

    private protected Task<ReplicationException> FailureOfAsync(ReplicatorConfiguration? configuration = null) =>
        Assert.ThrowsAsync<ReplicationException>(() => SyncAsync(configuration));

    private protected Replicator Start(ReplicatorConfiguration configuration)
    {
        var replicator = Database.CreateReplicator(configuration);
        replicator.Start();
        return replicator;
    }

    private protected IReadOnlyList<RejectedRevision> Rejected() => Database.CreateReplicator(OneShot).GetRejectedRevisions();

    /// <summary>Has the server refuse the requests that meet a condition.</summary>
    private protected void Refuse(Func<BlipMessage, bool> condition, int status, string reason = "scripted refusal") => Gateway.OnRequest = (peer, request) =>
    {
        var isRefused = condition(request);
        if (isRefused)
        {
            peer.Refuse(request, status, reason);
        }

        return isRefused;
    };
}
