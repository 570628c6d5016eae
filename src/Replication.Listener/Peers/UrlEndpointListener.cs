using Replication.Listener;

namespace Replication;

/// <summary>The peers that are connected to a listener.</summary>
/// <param name="ConnectionCount">All of them.</param>
/// <param name="ActiveConnectionCount">Those that are exchanging something, and not just waiting for changes.</param>
public readonly record struct ConnectionStatus(int ConnectionCount, int ActiveConnectionCount);

/// <summary>
/// Serves collections of a database to other devices' replicators. It is safe on any thread, and can be started again after
/// it has stopped. Closing the database stops it.
/// </summary>
public sealed class UrlEndpointListener : IAsyncDisposable, IDisposable
{
    private readonly PeerCounts _counts = new();
    private readonly Lock _gate = new();
    private Task _lastTurn = Task.CompletedTask;
    private IDisposable? _adoption;
    private PeerAdvertisement? _advertisement;
    private volatile ListenerRun? _run;

    /// <summary>Makes a listener, which has yet to be started.</summary>
    /// <exception cref="ArgumentException">The options do not fit each other.</exception>
    public UrlEndpointListener(UrlEndpointListenerConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        Configuration = configuration.Fault is { } fault ? throw new ArgumentException(fault, nameof(configuration)) : configuration;
        _advertisement = configuration.Advertisement;
    }

    /// <summary>What it is to serve.</summary>
    public UrlEndpointListenerConfiguration Configuration { get; }

    /// <summary>The port that it listens on; zero while it is stopped.</summary>
    public int Port => _run?.Address.Port ?? 0;

    /// <summary>The URLs for a peer's <see cref="UrlEndpoint"/>, one for each address that it has now, with loopback last. None while it is stopped.</summary>
    public IReadOnlyList<Uri> Urls => _run?.Urls ?? [];

    /// <summary>The identity in use, given or generated; null while it is stopped, and without TLS.</summary>
    public TlsIdentity? TlsIdentity => _run?.Identity;

    /// <summary>Its connections now.</summary>
    public ConnectionStatus Status => _counts.Status;

    /// <summary>The name under which browsers find it, which has a number added if another peer had it first. Null unless it is advertised.</summary>
    public string? AdvertisedName => _run?.Advertiser?.Name;

    /// <summary>Starts listening, unless it is.</summary>
    /// <exception cref="ReplicationException">The database is closed, the interface or the port cannot be had, or the identity cannot be read or stored.</exception>
    public void Start() => StartAsync().GetAwaiter().GetResult();

    /// <inheritdoc cref="Start"/>
    public Task StartAsync(CancellationToken cancellationToken = default) => InTurn(() => BeginAsync(Configuration.Port, cancellationToken));

    /// <summary>Stops listening, and closes each connection in a way that makes its peer try again later. It may be called at any moment.</summary>
    public void Stop() => StopAsync().GetAwaiter().GetResult();

    /// <inheritdoc cref="Stop"/>
    /// <param name="cancellationToken">Ends the wait. The listener stops all the same.</param>
    public Task StopAsync(CancellationToken cancellationToken = default) => InTurn(EndAsync).WaitAsync(cancellationToken);

    /// <summary>Stops and starts, on the port that it had. Peers reconnect, and so are authenticated again.</summary>
    /// <exception cref="ReplicationException">It could not start, and is stopped.</exception>
    public void Restart() => RestartAsync().GetAwaiter().GetResult();

    /// <inheritdoc cref="Restart"/>
    public Task RestartAsync(CancellationToken cancellationToken = default) => InTurn(async () =>
    {
        cancellationToken.ThrowIfCancellationRequested();
        var port = _run?.Address.Port ?? Configuration.Port;
        await EndAsync().ConfigureAwait(false);
        await BeginAsync(port, cancellationToken).ConfigureAwait(false);
    });

    /// <summary>Replaces the advertisement's properties, now and for later starts. Browsers see the peer change.</summary>
    /// <exception cref="InvalidOperationException">The configuration has no advertisement.</exception>
    /// <exception cref="ArgumentException">The properties cannot be advertised.</exception>
    public void SetAdvertisedProperties(IReadOnlyDictionary<string, string> properties)
    {
        lock (_gate)
        {
            _advertisement = (_advertisement ?? throw new InvalidOperationException("The listener's configuration has no Advertisement.")) with { Properties = properties };
            _run?.Advertiser?.Update(_advertisement);
        }
    }

    /// <summary>Stops the listener.</summary>
    public ValueTask DisposeAsync() => new(StopAsync());

    /// <summary>Stops the listener.</summary>
    public void Dispose() => Stop();

    /// <summary>Starts and stops take effect one at a time, in the order of the calls.</summary>
    private Task InTurn(Func<Task> work)
    {
        lock (_gate)
        {
            // Connections outlive the call, and must not inherit the caller's ambient state, such as a batch.
            using (ExecutionContext.SuppressFlow())
            {
                return _lastTurn = _lastTurn.ContinueWith(_ => work(), CancellationToken.None, TaskContinuationOptions.DenyChildAttach, TaskScheduler.Default).Unwrap();
            }
        }
    }

    private async Task BeginAsync(int port, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var database = Configuration.Database;
        database.ThrowIfClosed();
        if (_run is not null)
        {
            return;
        }

        // Adoption comes first, so that a close from here on waits for this start, and then undoes it.
        _adoption = database.Adopt(() => StopAsync(CancellationToken.None));
        try
        {
            var run = await ListenerRun.StartAsync(Configuration, port, _counts).ConfigureAwait(false);
            lock (_gate)
            {
                _run = run;
                run.Advertise(_advertisement);
            }

            await (run.Advertiser?.WaitUntilNamedAsync(cancellationToken) ?? Task.CompletedTask).ConfigureAwait(false);
        }
        catch
        {
            await EndAsync().ConfigureAwait(false);
            throw;
        }
    }

    private async Task EndAsync()
    {
        ListenerRun? run;
        lock (_gate)
        {
            (run, _run) = (_run, null);
        }

        using (_adoption)
        {
            await (run?.DisposeAsync().AsTask() ?? Task.CompletedTask).ConfigureAwait(false);
        }
    }
}
