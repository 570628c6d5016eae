using System.Text;
using Akka.Actor;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>A cluster's links. All that is known of one is in its source bucket's store, so every node says the same. Safe on any thread.</summary>
internal sealed class XdcrLinks(DatabaseRegistry databases, RemoteClusterStore remotes) : IJobKind
{
    /// <summary>For the target to confirm that it has everything.</summary>
    private static readonly TimeSpan Confirmation = TimeSpan.FromSeconds(5);

    private readonly LinkTraffic _traffic = new();

    public string Name => "xdcr";

    /// <summary>A paused link keeps its actor, which goes on sampling.</summary>
    public IEnumerable<string> Wanted(GatewayDatabase database) => database.IsOnline ? LinkRows.DefinitionsIn(database).Select(link => link.Id) : [];

    public bool IsWanted(GatewayDatabase database, string id) => database.IsOnline && new LinkRows(database, id).Read() is not null;

    public Props PropsOf(GatewayDatabase database, string id, Jobs jobs) => XdcrLinkActor.Props(new LinkRows(database, id), remotes, _traffic, jobs.NodeName);

    public IReadOnlyList<LinkDefinition> List() => [.. databases.All.SelectMany(LinkRows.DefinitionsIn)];

    public LinkDefinition? Find(string id) => RowsOf(id)?.Read()?.Definition;

    /// <summary>False if there is one of that id already.</summary>
    /// <exception cref="ReplicationException">The source bucket is gone.</exception>
    public async Task<bool> CreateAsync(LinkDefinition link)
    {
        var rows = RowsOf(link.Id) ?? throw HttpError.NotFound($"There is no bucket named {Quoting.Quote(link.SourceBucket)}, or the link's id is too long.");
        var isNew = await rows.TrySaveAsync(before: null, link with { Stream = Guid.NewGuid() });
        databases.Jobs.Notify(KeyOf(link));
        return isNew;
    }

    /// <summary>Changes a link's settings. Whatever is written after this returns goes by the new ones. Gives null if there is no such link.</summary>
    /// <param name="id">The link.</param>
    /// <param name="change">May throw to refuse, and may run more than once.</param>
    /// <param name="skipRestream">Whether a new filter expression is to apply only to later changes.</param>
    public async Task<LinkDefinition?> UpdateAsync(string id, Func<LinkSettings, LinkSettings> change, bool skipRestream)
    {
        while (RowsOf(id) is { } rows && rows.Read() is { Definition: var link } stored)
        {
            var (old, now) = (link.Settings, change(link.Settings));
            var restreams = (now.FilterExpression != old.FilterExpression && !skipRestream)
                || (now.CollectionsExplicitMapping, now.CollectionsMigrationMode) != (old.CollectionsExplicitMapping, old.CollectionsMigrationMode);
            link = link with { Settings = now, Stream = restreams ? Guid.NewGuid() : link.Stream };
            if (now == old || await rows.TrySaveAsync(stored, link))
            {
                databases.Jobs.Notify(KeyOf(link));
                return link;
            }
        }

        return null;
    }

    /// <summary>False if there is no such link.</summary>
    public async Task<bool> DeleteAsync(string id)
    {
        while (RowsOf(id) is { } rows && rows.Read() is { } stored)
        {
            if (await rows.TrySaveAsync(stored, link: null))
            {
                databases.Jobs.Notify(KeyOf(stored.Definition));
                await rows.ForgetOldStreamsAsync();
                return true;
            }
        }

        return false;
    }

    /// <summary>Null if there is no such link. Before it says that no change is left, it asks the target.</summary>
    public async Task<LinkStatus?> StatusAsync(string id, CancellationToken cancellationToken) => (await ReadAsync(id, LinkStatistics.ChangesLeft, cancellationToken))?.Status;

    /// <summary>Null if there is no such link or statistic.</summary>
    public async Task<LinkSamples?> SamplesAsync(string id, string name, CancellationToken cancellationToken) =>
        LinkStatistics.Names.Contains(name) && await ReadAsync(id, name, cancellationToken) is var (link, status, samples)
            ? new LinkSamples(
                status.Node ?? databases.Jobs.NodeName,
                link.Settings.StatsInterval,
                [.. samples.Select(sample => sample[0]), DateTimeOffset.UtcNow.ToUnixTimeMilliseconds()],
                [.. samples.Select(sample => sample[1]), status.Stats[name]])
            : null;

    private JobKey KeyOf(LinkDefinition link) => new(Name, link.SourceBucket, link.Id);

    private LinkRows? RowsOf(string id) => Limits.FitsAsName(id) && id.Split('/') is [_, var source, _] && databases.Find(source) is { } database ? new LinkRows(database, id) : null;

    /// <summary>The changes that are left are only estimated, unless they are the statistic that is asked about.</summary>
    private async Task<(LinkDefinition Link, LinkStatus Status, long[][] Samples)?> ReadAsync(string id, string statistic, CancellationToken cancellationToken)
    {
        if (RowsOf(id) is not { } rows || rows.Read()?.Definition is not { } link)
        {
            return null;
        }

        var answer = await databases.Jobs.AskAsync(KeyOf(link), Encoding.UTF8.GetBytes(statistic), cancellationToken);
        var report = (answer is null ? rows.ReadReport() with { IsConnected = false, NextAttempt = null } : LinkReport.FromBytes(answer)).For(link);
        var left = Backlog.Estimate(rows.Database, link, report);
        left = left > 0 || statistic != LinkStatistics.ChangesLeft ? left : await ConfirmAsync(rows.Database, link, report, cancellationToken);
        var (state, reason) = link.Settings.PauseRequested ? (LinkRunState.Paused, "Paused on request.")
            : answer is not null ? (LinkRunState.Running, report.Reason)
            : (LinkRunState.NotRunning, rows.Database.IsOnline ? "No node is running it just now." : "The source bucket is offline.");
        var stats = LinkStatistics.Names.ToDictionary(name => name, name => name switch
        {
            LinkStatistics.ChangesLeft => left,
            LinkStatistics.RateReplicated or LinkStatistics.BandwidthUsage when answer is null => 0,
            _ => report.Stats.GetValueOrDefault(name),
        });
        return (link, new LinkStatus(state, reason, stats, [.. report.Errors, .. report.Rejections]) { Node = report.Node, NextAttempt = report.NextAttempt }, report.Samples);
    }

    /// <summary>
    /// What the link believes is not enough: the target may have been flushed or restored a moment ago. A target that does not answer
    /// counts as one change, and so does a connected link's checkpoint that is on its way.
    /// </summary>
    private async Task<long> ConfirmAsync(GatewayDatabase source, LinkDefinition link, LinkReport report, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(Confirmation);
        try
        {
            var unconfirmed = (await LinkPlan.MakeAsync(source, link, remotes, deadline.Token)).Unconfirmed;
            return report.IsConnected ? Math.Min(1, unconfirmed) : unconfirmed;
        }
        catch (Exception error) when (error is ReplicationException or InvalidDataException || (error is OperationCanceledException && !cancellationToken.IsCancellationRequested))
        {
            return 1;
        }
    }
}
