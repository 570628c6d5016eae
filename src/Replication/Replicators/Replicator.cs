using System.Security.Cryptography.X509Certificates;
using Replication.Connections;
using Replication.Protocol;
using Replication.Replicators;

namespace Replication;

/// <summary>Keeps collections of a database in step with a remote. It can be started again after it has stopped.</summary>
public sealed partial class Replicator : IAsyncDisposable
{
    private readonly Database _database;
    private readonly ConnectionMemory _memory = new();
    private readonly Lock _gate = new();
    private readonly HashSet<int> _resets = [];
    private List<LinkOptions>? _listed;
    private volatile ReplicationRun? _run;
    private volatile bool _isSuspended;

    internal Replicator(Database database, ReplicatorConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration.Target);
        var fault = configuration switch
        {
            { Target: DatabaseEndpoint local } when local.Database.Engine == database.Engine => "A database cannot replicate with itself.",
            { Target: DatabaseEndpoint, Authenticator: not null } => "A database in this process takes no credentials.",
            { Target: DatabaseEndpoint, Channels: not null } => "A database in this process has no channels.",
            { Target: DatabaseEndpoint, EnableAutoPurge: false } => LinkOptions.NoAccessRules,
            { Target: DatabaseEndpoint, EnableDeltaSync: false } => "A database in this process is never sent deltas, so there are none to turn off.",
            { Target: DatabaseEndpoint } when configuration.Heartbeat != ReplicatorConfiguration.DefaultHeartbeat => "A database in this process needs no heartbeat.",
            { PullOption: { } option } when !OptionsOf(database, configuration).Any(each => each.Pulls) => $"{option}, and this replicator only pushes.",
            { Collections: { } listed } when listed.Any(each => each.Collection.Database != database) => "Every collection must belong to the replicator's database.",
            { Collections: { } listed } when listed.DistinctBy(each => each.Collection).Count() < listed.Count => "A collection is listed twice, with different options.",
            _ => configuration.ConnectionFault ?? OptionsOf(database, configuration).Select(each => each.Fault).FirstOrDefault(found => found is not null),
        };
        (_database, Configuration) = fault is null ? (database, configuration) : throw new ArgumentException(fault, nameof(configuration));
        OfferBlobs();
    }

    /// <summary>What it is to do.</summary>
    public ReplicatorConfiguration Configuration { get; }

    /// <summary>Whether <see cref="SuspendAsync"/> has been called, and <see cref="Resume"/> has not since.</summary>
    public bool IsSuspended => _isSuspended;

    /// <summary>The certificate that the server last presented, even if it was refused, so that an app can show it and pin it. Null before that.</summary>
    public X509Certificate2? ServerCertificate => _memory.ServerCertificate;

    internal Task Stopped => _run?.Finished ?? Task.CompletedTask;

    private List<LinkOptions> Options => Configuration.Collections is null ? OptionsOf(_database, Configuration) : _listed ??= OptionsOf(_database, Configuration);

    /// <summary>Starts in the background, unless it is running.</summary>
    /// <param name="reset">Whether to disregard the checkpoints, and compare every document again. If the run ends before it has, the next does.</param>
    /// <exception cref="InvalidOperationException">A reset was asked of a running replicator.</exception>
    public void Start(bool reset = false) => Begin(reset);

    /// <summary>Has the next start disregard one collection's checkpoint, and compare each of its documents again.</summary>
    /// <exception cref="ArgumentException">It is not one of this replicator's.</exception>
    /// <exception cref="InvalidOperationException">The replicator is running.</exception>
    public void ResetCheckpoint(Collection collection)
    {
        ArgumentNullException.ThrowIfNull(collection);
        var number = Options.Exists(each => each.Collection.Equals(collection))
            ? collection.Number
            : throw new ArgumentException($"The collection {collection} is not one of this replicator's.", nameof(collection));
        lock (_gate)
        {
            _resets.Add(_run is { Finished.IsCompleted: false } ? throw new InvalidOperationException("Stop the replicator before resetting a checkpoint.") : number);
        }
    }

    /// <summary>Starts, and waits until it has stopped. Look at <see cref="ReplicatorStatus.Failed"/> for rejected revisions.</summary>
    /// <param name="reset">Whether to disregard the checkpoints, and compare every document again.</param>
    /// <param name="cancellationToken">Stops the replicator.</param>
    /// <exception cref="ReplicationException">It gave up.</exception>
    public async Task<ReplicatorStatus> RunAsync(bool reset = false, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var run = Begin(reset);
        using var registration = cancellationToken.Register(run.Requests.Stop);
        var status = await run.Finished.ConfigureAwait(false);
        if (!status.IsCaughtUp)
        {
            cancellationToken.ThrowIfCancellationRequested();
        }

        return status.Error is { } error ? throw error : status;
    }

    /// <summary>Saves the checkpoints and stops. A remote that does not answer delays this by a few seconds at most.</summary>
    public Task StopAsync(CancellationToken cancellationToken = default)
    {
        var run = _run;
        run?.Requests.Stop();
        return run?.Finished.WaitAsync(cancellationToken) ?? Task.CompletedTask;
    }

    /// <summary>
    /// Saves the checkpoints, closes the connection, and stays offline until <see cref="Resume"/>, as an app that goes into the
    /// background should. It also holds for a run that is started later.
    /// </summary>
    public Task SuspendAsync(CancellationToken cancellationToken = default)
    {
        lock (_gate)
        {
            _isSuspended = true;
            return _run?.Requests.Suspend().WaitAsync(cancellationToken) ?? Task.CompletedTask;
        }
    }

    /// <summary>Ends a suspension. A running replicator that is offline, for whatever reason, then connects at once.</summary>
    public void Resume()
    {
        lock (_gate)
        {
            _isSuspended = false;
            _run?.Requests.Resume();
        }
    }

    /// <summary>
    /// Tries every rejected revision again, in both directions, and waits until the replicator has caught up. A running replicator
    /// makes a new connection for this, and a stopped one is started.
    /// </summary>
    /// <param name="cancellationToken">Ends only the wait.</param>
    /// <returns>The revisions that are still rejected.</returns>
    /// <exception cref="ReplicationException">The replicator gave up.</exception>
    /// <exception cref="OperationCanceledException">It was stopped first.</exception>
    public async Task<IReadOnlyList<RejectedRevision>> RetryRejectedRevisionsAsync(CancellationToken cancellationToken = default)
    {
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var retried = Task.FromResult(false);
            var run = Begin(reset: false, requests => retried = requests.Retry());
            if (await retried.WaitAsync(cancellationToken).ConfigureAwait(false))
            {
                return GetRejectedRevisions();
            }

            // A one-shot run may have been too near its end to take the request.
            ThrowIfStoppedShort(await run.Finished.ConfigureAwait(false));
        }
    }

    /// <summary>Stops the replicator. Its listeners are removed, once they have had what waits for them.</summary>
    public async ValueTask DisposeAsync()
    {
        await StopAsync().ConfigureAwait(false);
        _database.Engine.BlobSources.Remove(this);
        _events.End(onlyOneRun: false);
    }

    private static List<LinkOptions> OptionsOf(Database database, ReplicatorConfiguration configuration) =>
        [.. (configuration.Collections ?? [.. database.GetCollections()]).Select(each => new LinkOptions(configuration, each))];

    /// <param name="reset">Whether to disregard every checkpoint.</param>
    /// <param name="ask">Makes a request, which a new run has before it connects.</param>
    private ReplicationRun Begin(bool reset, Action<RunRequests>? ask = null)
    {
        lock (_gate)
        {
            if (_run is { } running && running.Between(_ => !running.Finished.IsCompleted))
            {
                ask?.Invoke(running.Requests);
                return reset ? throw new InvalidOperationException("Stop the replicator before starting it with a reset.") : running;
            }

            _database.ThrowIfClosed();
            var (engine, remote) = (_database.Engine, Configuration.Target.Key);
            _resets.UnionWith(_run?.Resets ?? []);
            var links = Options.ConvertAll(each =>
                each.ToLink(engine.Links.Take(remote, each.Collection.Number, each.Selection), reset || _resets.Contains(each.Collection.Number), _events));
            var run = _run = new ReplicationRun(engine, Configuration, new ReplicationPlan(links) { UsesDeltas = Configuration.UsesDeltas }, _events) { Memory = _memory };
            _resets.Clear();
            OfferBlobs();
            _ = _isSuspended ? run.Requests.Suspend() : null;
            ask?.Invoke(run.Requests);
            _ = run.SuperviseAsync(_database);
            return run;
        }
    }
}
