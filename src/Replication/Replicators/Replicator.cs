using System.Runtime.CompilerServices;
using System.Security.Cryptography.X509Certificates;
using Replication.Connections;
using Replication.Databases;
using Replication.Diagnostics;
using Replication.Replicators;

namespace Replication;

/// <summary>Keeps collections of a database in step with a remote. It can be started again after it has stopped.</summary>
public sealed partial class Replicator : IAsyncDisposable
{
    private static readonly ReplicatorStatus NotStarted = new(ReplicatorActivity.Stopped, "Not started.");

    private readonly Database _database;
    private readonly ConnectionMemory _memory = new();
    private readonly Lock _gate = new();
    private volatile ReplicationRun? _run;
    private RemovalWatchers _nextRemovals = new();

    internal Replicator(Database database, ReplicatorConfiguration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration.Target);
        var fault = configuration switch
        {
            { Target: DatabaseEndpoint local } when local.Database.Engine == database.Engine => "A database cannot replicate with itself.",
            { Target: DatabaseEndpoint, Authenticator: not null } => "A database in this process takes no credentials.",
            { Target: DatabaseEndpoint, Channels: not null } => "A database in this process has no channels.",
            { Channels: not null } when !OptionsOf(database, configuration).Any(each => each.Pulls) => "Channels filter only a pull, and this replicator only pushes.",
            { Collections: { } listed } when listed.Any(each => each.Collection.Database != database) => "Every collection must belong to the replicator's database.",
            { Collections: { } listed } when listed.DistinctBy(each => each.Collection).Count() < listed.Count => "A collection is listed twice, with different options.",
            _ => configuration.ConnectionFault ?? OptionsOf(database, configuration).Select(each => each.Fault).FirstOrDefault(found => found is not null),
        };
        (_database, Configuration) = fault is null ? (database, configuration) : throw new ArgumentException(fault, nameof(configuration));
    }

    /// <summary>What it is to do.</summary>
    public ReplicatorConfiguration Configuration { get; }

    /// <summary>Its state now. It is never idle while a local change that has been saved is still to be pushed.</summary>
    public ReplicatorStatus Status => _run?.Observe().Status ?? NotStarted;

    /// <summary>The certificate that the server last presented, even if it was refused, so that an app can show it and pin it. Null before that.</summary>
    public X509Certificate2? ServerCertificate => _memory.ServerCertificate;

    internal Task Stopped => _run?.Finished ?? Task.CompletedTask;

    private List<LinkOptions> Options => OptionsOf(_database, Configuration);

    /// <summary>Starts in the background, unless it is running.</summary>
    /// <param name="reset">Whether to disregard the checkpoints, and compare every document again.</param>
    /// <exception cref="InvalidOperationException">A reset was asked of a running replicator.</exception>
    public void Start(bool reset = false) => Begin(reset);

    /// <summary>Starts, and waits until it has stopped. Look at <see cref="ReplicatorStatus.Failed"/> for rejected revisions.</summary>
    /// <param name="reset">Whether to disregard the checkpoints, and compare every document again.</param>
    /// <param name="cancellationToken">Stops the replicator.</param>
    /// <exception cref="ReplicationException">It gave up.</exception>
    public async Task<ReplicatorStatus> RunAsync(bool reset = false, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var run = Begin(reset);
        using var registration = cancellationToken.Register(run.RequestStop);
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
        run?.RequestStop();
        return run?.Finished.WaitAsync(cancellationToken) ?? Task.CompletedTask;
    }

    /// <summary>The status now and as it changes, ending with the first that is stopped. A slow reader gets only the latest.</summary>
    public async IAsyncEnumerable<ReplicatorStatus> WatchStatusAsync([EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        for (var run = _run; ;)
        {
            var (status, changed) = run?.Observe() ?? (NotStarted, Task.CompletedTask);
            yield return status;
            if (status.Activity == ReplicatorActivity.Stopped)
            {
                yield break;
            }

            await changed.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// The documents that the user loses access to, from this call until the end of the current run, or of the next if it is
    /// stopped. They queue until they are read. One may be named more than once, or though it was never pulled.
    /// </summary>
    public IAsyncEnumerable<AccessRemoval> WatchAccessRemovalsAsync(CancellationToken cancellationToken = default)
    {
        lock (_gate)
        {
            return (_run is { Finished.IsCompleted: false } running ? running.Removals : _nextRemovals).Add(cancellationToken);
        }
    }

    /// <summary>
    /// The revisions that did not cross in this replicator's directions. The list is durable. A refused push is tried again on
    /// each connection; a failed pull when the document changes on the remote, or after a reset.
    /// </summary>
    public IReadOnlyList<RejectedRevision> GetRejectedRevisions()
    {
        using var view = _database.Read();
        return
        [
            .. from options in Options
               let collection = options.Collection
               let key = _run?.Plan.Links.FirstOrDefault(link => link.Collection == collection.Number)?.Key
               let link = view.FindLink(key ?? LinkLeases.KeyOf(Configuration.Target.Key, collection.Number, filter: options.Selection))
               where link is not null
               from isPush in (bool[])[true, false]
               where isPush ? options.Pushes : options.Pulls
               from rejection in view.Rejections(link, isPush)
               select new RejectedRevision(collection, rejection),
        ];
    }

    /// <summary>Stops the replicator.</summary>
    public ValueTask DisposeAsync() => new(StopAsync());

    private static List<LinkOptions> OptionsOf(Database database, ReplicatorConfiguration configuration) =>
        [.. (configuration.Collections ?? [.. database.GetCollections()]).Select(each => new LinkOptions(configuration, each))];

    private ReplicationRun Begin(bool reset)
    {
        lock (_gate)
        {
            if (_run is { Finished.IsCompleted: false } running)
            {
                return reset ? throw new InvalidOperationException("Stop the replicator before starting it with a reset.") : running;
            }

            _database.ThrowIfClosed();
            var run = _run = new ReplicationRun(_database.Engine, Configuration, Options, reset, _nextRemovals) { Memory = _memory };
            _nextRemovals = new RemovalWatchers();
            _ = SuperviseAsync(run);
            return run;
        }
    }

    /// <summary>Ends the run when its handle closes or one of its collections is deleted, even before it has an actor.</summary>
    private async Task SuperviseAsync(ReplicationRun run)
    {
        try
        {
            using var activity = Telemetry.Start("replicate", _database.Name);
            using var closing = _database.Adopt(() => run.AbortAsync(_database.Engine.ClosedError()));
            var deletions = run.Plan.Links.Select(link => _database.Engine.Changes.DeletionOf(link.Collection).Register(
                () => run.AbortAsync(new ReplicationException(DatabaseError.NotFound, $"The collection {link.Name} has been deleted.")))).ToList();
            try
            {
                await _database.Mailbox.TellAndWaitAsync(new StartReplicator(run), run.Finished).ConfigureAwait(false);
                Telemetry.Failed(activity, Status.Error);
            }
            finally
            {
                deletions.ForEach(registration => registration.Unregister());
            }
        }
        catch (Exception error)
        {
            run.Finish(ReplicationException.From(error));
        }
    }
}
