namespace Replication.Service.Tests;

/// <summary>A test of a listener and a replicator, through the public API. The served database holds one document.</summary>
public abstract class PeerTest : WireTest
{
    private protected Database Served { get; private set; } = null!;

    private protected Database Local { get; private set; } = null!;

    private protected UrlEndpointListenerConfiguration Secure => new([Served.DefaultCollection]) { NetworkInterface = "127.0.0.1" };

    private protected UrlEndpointListenerConfiguration Plain => Secure with { DisableTls = true };

    public override async Task InitializeAsync()
    {
        (Served, Local) = (await OpenAsync("db"), await OpenAsync("local"));
        await Served.DefaultCollection.SaveAsync("theirs", "{}");
    }

    private protected static ReplicatorConfiguration To(UrlEndpointListener listener) =>
        new(new UrlEndpoint(listener.Urls[0])) { MaxAttemptWaitTime = TimeSpan.FromMilliseconds(50) };

    private protected static ReplicatorConfiguration Pinning(UrlEndpointListener listener) => To(listener) with { PinnedServerCertificate = listener.TlsIdentity!.Certificates[0] };

    /// <summary>For a state that gives no sign when it changes.</summary>
    private protected static async Task UntilAsync(Func<bool> condition)
    {
        using var deadline = new CancellationTokenSource(Patience);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
        while (!condition())
        {
            await timer.WaitForNextTickAsync(deadline.Token);
        }
    }

    private protected async Task<UrlEndpointListener> ListenAsync(UrlEndpointListenerConfiguration configuration)
    {
        var listener = Own(new UrlEndpointListener(configuration));
        await listener.StartAsync().WaitAsync(Patience);
        return listener;
    }

    private protected Task<ReplicatorStatus> SyncAsync(ReplicatorConfiguration configuration) => Local.CreateReplicator(configuration).RunAsync().WaitAsync(Patience);

    /// <summary>The error that stops even a continuous replicator.</summary>
    private protected Task<ReplicationException> RefusalOfAsync(ReplicatorConfiguration configuration) =>
        Assert.ThrowsAsync<ReplicationException>(() => SyncAsync(configuration with { Continuous = true }));

    /// <summary>Null if the sync worked. If it was refused, nothing may have crossed.</summary>
    private protected async Task<NetworkError?> OutcomeOfAsync(ReplicatorConfiguration configuration)
    {
        var id = $"{Guid.NewGuid()}";
        await Local.DefaultCollection.SaveAsync(id, "{}");
        var error = await Record.ExceptionAsync(() => SyncAsync(configuration));
        Assert.Equal(error is null, Served.DefaultCollection.GetDocument(id) is not null);
        Assert.True(error is null or ReplicationException { Domain: ErrorDomain.Network, IsTransient: false }, $"{error}");
        return (NetworkError?)(error as ReplicationException)?.Code;
    }
}
