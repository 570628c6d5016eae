using System.Security.Cryptography;
using System.Text;
using Replication.Protocol;
using Replication.Replicators;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A replication's definition and its database's settings, in the replicator's terms.</summary>
internal sealed class RunSettings
{
    private readonly GatewayDatabase _database;
    private readonly DatabaseConfig _config;
    private readonly List<ReplicationPlan.Link> _links;

    /// <exception cref="ReplicationException">The definition does not suit the database.</exception>
    public RunSettings(GatewayDatabase database, ReplicationRows rows)
    {
        var (setup, definition) = (database.Setup, rows.Definition);
        (_database, _config, Rows) = (database, setup.Config, rows);
        var channels = definition.Channels is { } names ? string.Join(',', names) : null;

        // A checkpoint says nothing of what another filter, or another user on either side, would have let through, nor of a flushed bucket.
        Basis = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(
            FormattableString.Invariant($"{rows.Order.Resets}\0{channels}\0{definition.RunAs}\0{definition.User}\0{definition.PurgesOnRemoval}\0{BucketSettings.Of(database.Database).Flushes}"))).AsSpan(0, 16));
        _links = definition.KeyspacesIn(setup).ConvertAll(pair =>
        {
            var remote = definition.Remote.Endpoint.Key + (pair.Remote == pair.Local.Name ? "" : $"#{pair.Remote}");
            var key = LinkLeases.KeyOf(remote, pair.Local.Number, filter: rows.Order.Instance.ToString("N"));
            return new ReplicationPlan.Link(pair.Local.Number, pair.Local.Name, key, Reset: rows.Report.Links.Count > 0 && rows.Report.Links.GetValueOrDefault(key) != Basis)
            {
                RemoteName = pair.Remote,
                Push = definition.Pushes,
                Pull = definition.Pulls,
                Continuous = definition.IsContinuous,
                Channels = channels,
                PushChannels = definition.Channels?.ToHashSet(),
                IsNarrowed = true,
                AutoPurge = definition.PurgesOnRemoval,
                BatchRows = Math.Min(definition.BatchSize, Tuning.MaxBatchRows),
            };
        });
    }

    public ReplicationRows Rows { get; }

    /// <summary>A hash of what the checkpoints of this run are true for.</summary>
    public string Basis { get; }

    public bool UsesDeltas => Rows.Definition.UsesDeltas && _config.UsesDeltas;

    /// <summary>The links of earlier runs that this one has no use for.</summary>
    public IEnumerable<string> ObsoleteLinks => Rows.Report.Links.Keys.Except(_links.Select(link => link.Key));

    /// <summary>What <see cref="ReplicationReport.Links"/> is while the run lasts.</summary>
    /// <param name="hasSaved">Whether the remote holds a checkpoint of this run for a link.</param>
    public Dictionary<string, string> LinksOnRecord(Func<string, bool> hasSaved) => _links.ToDictionary(link => link.Key, link => link.Reset && !hasSaved(link.Key) ? "" : Basis);

    /// <summary>Whether a run under these settings may go on under the others.</summary>
    public bool IsSameAs(RunSettings other) => Essence() == other.Essence() && Basis == other.Basis && _links.Select(link => link.Key).SequenceEqual(other._links.Select(link => link.Key));

    public ReplicationRun CreateRun(ReplicationGate gate, ReplicationTally tally, RetryRule retries)
    {
        var (definition, events) = (Rows.Definition, new ReplicatorEvents());
        var configuration = new ReplicatorConfiguration(definition.Remote.Endpoint)
        {
            Authenticator = definition.CreateAuthenticator(),
            MaxAttemptWaitTime = retries.LongestWait,
            Heartbeat = _config.ReplicationHeartbeat,
            TrustsAnyServer = _config.TrustsAnyRemote,
        };
        var links = _links.ConvertAll(link => link with
        {
            Conflicts = PolicyOf(definition),
            Observer = tally.ObserverOf(link.Key, new DocumentObserver(_database.Database.GetCollection(link.Name) ?? throw DatabaseView.DeletedCollection(), events.Documents)),
        });
        return new ReplicationRun(_database.Database.Engine, configuration, new ReplicationPlan(links) { UsesDeltas = UsesDeltas, AccessIn = gate.AccessIn }, events)
        {
            Memory = new(),
            Commit = gate.CommitAsync,
            IsRetried = retries.IsRetried,
        };
    }

    private ConflictPolicy? PolicyOf(ReplicationDefinition definition) => definition switch
    {
        { ResolverType: "localWins" } => new(static (conflict, _) => Resolution.Of(conflict.Local.Tree), Deadlines.Resolver),
        { ResolverType: "remoteWins" } => new(static (conflict, _) => Resolution.Of(conflict.Remote), Deadlines.Resolver),
        { ResolverSource: { } source } => new(new ScriptResolver(source, _config.ScriptTimeout, text => _database.Replications.Console.ResolverPrinted(definition.Id, _database.Name, text)).Resolve, Deadlines.Resolver),
        _ => null,
    };

    private (string, Guid, long, long, bool, TimeSpan, bool, TimeSpan) Essence() =>
        (Rows.Order.Definition, Rows.Order.Instance, Rows.Order.Starts, Rows.Order.Resets, UsesDeltas, _config.ReplicationHeartbeat, _config.TrustsAnyRemote, _config.ScriptTimeout);
}
