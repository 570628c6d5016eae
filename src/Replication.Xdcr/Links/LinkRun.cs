using Replication.Connections;
using Replication.Protocol;
using Replication.Replicators;
using Replication.Rows;

namespace Replication.Xdcr;

/// <summary>One connection of a link: a run of the replication engine under one plan and one version of the settings. Safe on any thread.</summary>
internal sealed class LinkRun
{
    private const int Mebibyte = 1024 * 1024;

    /// <summary>What each nozzle may have on its way. With Couchbase's defaults these give the engine's own windows.</summary>
    private const int BatchesPerNozzle = 4;
    private const int FullBatchesPerNozzle = 2;

    /// <summary>Under a bandwidth limit, no more is read ahead than can be sent in this time. A checkpoint waits behind it.</summary>
    private const int LimitedSeconds = 2;

    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(20);

    private readonly LinkSettings _settings;
    private readonly LinkPacer _pacer;
    private readonly ReplicationRun _run;
    private volatile bool _hasLoaded;
    private volatile bool _isStopping;

    /// <summary>Starts it.</summary>
    public LinkRun(LinkRows rows, StoredLink link, LinkPlan plan, LinkMeter meter, LinkTraffic traffic, LinkReport report)
    {
        (Plan, _settings, _hasLoaded) = (plan, link.Definition.Settings, report.HasLoaded);
        var (database, log, tuning) = (rows.Database.Database, new LinkLog(rows.Database, link.Definition), TuningOf(_settings, hasFailed: report.Errors.Length > 0));
        var filter = LinkFilter.Compile(_settings.FilterExpression, _settings.FilterDeletion, _settings.FilterExpiration, _settings.FilterBinary);
        Lanes = [.. plan.Pairings.Select(pairing => new LinkLane(pairing, filter, tuning, meter, log))];
        _pacer = new LinkPacer((long)_settings.NetworkUsageLimit * Mebibyte, () => GivesWay && traffic.HasUrgentLink, meter, TimeProvider.System);
        var configuration = plan.Remote.Secure(new ReplicatorConfiguration(new PacedEndpoint(plan.Remote.EndpointOf(link.Definition.TargetBucket), _pacer))
        {
            MaxAttempts = 0,
            Heartbeat = Heartbeat,
            Headers = new Dictionary<string, string> { [BucketDescription.StampHeader] = plan.Target.Stamp },
        });
        var work = new ReplicationPlan([.. Lanes.Select(LinkOf)])
        {
            Compresses = _settings.CompressionType != LinkCompression.None,

            // So no change that is made after a pause, or after a new filter, goes by the old settings.
            IsOver = view => ((DatabaseView)view).FindSetting(rows.DefinitionKey)?.Version != link.Version,
        };
        _run = new ReplicationRun(database.Engine, configuration, work, new ReplicatorEvents())
        {
            Memory = new ConnectionMemory(),
            Commit = async mutations => await database.Mailbox.CommitAsync(Array.ConvertAll(mutations, mutation => mutation with { Fence = link.Fence }), CancellationToken.None),
        };
        traffic.Follow(this);
        _ = _run.SuperviseAsync(database);
    }

    public LinkPlan Plan { get; }

    public IReadOnlyList<LinkLane> Lanes { get; }

    public Task<ReplicatorStatus> Finished => _run.Finished;

    /// <summary>Whether every pair has found its place on the target.</summary>
    public bool HasStarted => Lanes.All(lane => lane.HasStarted);

    public bool IsCaughtUp => Lanes.All(lane => lane is { HasStarted: true, Delay: null });

    /// <summary>Whether the link has been seen caught up, in this run or an earlier one.</summary>
    public bool HasLoaded => _hasLoaded = _hasLoaded || IsCaughtUp;

    /// <summary>Whether others are to make way for it. That would not help one that its own bandwidth limit holds back.</summary>
    public bool IsUrgent => _settings.Priority == LinkPriority.High && !_pacer.IsAtLimit && Lanes.Any(lane => lane.Delay?.TotalMilliseconds > _settings.DesiredLatency);

    private bool GivesWay => !_isStopping && (_settings.Priority == LinkPriority.Low || (_settings.Priority == LinkPriority.Medium && !HasLoaded));

    /// <summary>After a failure it saves often, or connections that keep breaking before the interval is over would never get any further.</summary>
    public static LinkTuning TuningOf(LinkSettings settings, bool hasFailed) => new(
        BatchBytes: settings.DocBatchSizeKb * 1024,
        Proposals: settings.SourceNozzlePerNode * BatchesPerNozzle,
        Revisions: settings.TargetNozzlePerNode * BatchesPerNozzle * settings.WorkerBatchSize,
        Bytes: Math.Min(
            settings.TargetNozzlePerNode * FullBatchesPerNozzle * 1024L * settings.DocBatchSizeKb,
            settings.NetworkUsageLimit > 0 ? (long)settings.NetworkUsageLimit * LimitedSeconds * Mebibyte : long.MaxValue),
        settings.OptimisticReplicationThreshold,
        hasFailed ? Tuning.CheckpointInterval : TimeSpan.FromSeconds(settings.CheckpointInterval),
        settings.FilterBypassExpiry);

    /// <summary>It saves its checkpoints first.</summary>
    public void Stop()
    {
        _isStopping = true;
        _run.Requests.Stop();
    }

    private ReplicationPlan.Link LinkOf(LinkLane lane) => new(lane.Pairing.Collection, lane.Pairing.Pair.Source, lane.Pairing.Key, Reset: false)
    {
        Push = true,
        Continuous = true,
        RemoteName = lane.Pairing.Pair.Target,
        BatchRows = _settings.WorkerBatchSize,
        Shipping = lane,
        Observer = lane,
    };
}
