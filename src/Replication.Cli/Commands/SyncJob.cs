using Replication.Replicators;

namespace Replication.Cli;

/// <summary>One run of <c>sync</c>. The target is either <paramref name="TargetFolder"/> or that of <paramref name="Remote"/>.</summary>
internal sealed record SyncJob(string Folder, string? TargetFolder, ReplicatorConfiguration? Remote)
{
    public ReplicatorType Type { get; init; }

    public bool Continuous { get; init; }

    public IReadOnlyList<CollectionName>? Collections { get; init; }

    public IReadOnlyList<string>? Channels { get; init; }

    public bool AutoPurge { get; init; }

    public IConflictResolver? Resolver { get; init; }

    public bool Reset { get; init; }

    public bool UsesDeltas { get; init; }

    public bool DefersBlobs { get; init; }

    public bool FetchesBlobs { get; init; }

    public bool RetriesRejected { get; init; }

    public bool PrintsEvents { get; init; }

    public SyncSelection Selection { get; init; } = new(null, [], null);

    public required Func<ReplicatorConfiguration, ReplicatorConfiguration> WithRetries { get; init; }

    private bool Pushes => Type != ReplicatorType.Pull;

    private bool Pulls => Type != ReplicatorType.Push;

    public async Task<SyncReport> RunAsync(CancellationToken stopping)
    {
        RefuseSameFolder();
        await using var host = CommandHost.Create(willWrite: true);
        try
        {
            var (database, target) = await OpenAsync(host, stopping);
            var before = database.GetCollections();
            try
            {
                await using var replicator = database.CreateReplicator(Configure(target, await ChooseCollectionsAsync(database, target, stopping)));
                var report = await ProgressBar.RunAsync(bar => FollowAsync(replicator, bar, stopping), isWanted: !PrintsEvents || Console.IsOutputRedirected);
                return FetchesBlobs && report.Error is null ? report with { Error = await FetchBlobsAsync(replicator, stopping) } : report;
            }
            finally
            {
                await DropUnconfirmedAsync(database, before);
            }
        }
        catch (ReplicationException error)
        {
            return new SyncReport(null, [], error.Message);
        }
    }

    /// <summary>Prints what a run with these options would push. It creates nothing.</summary>
    public async Task ListPendingAsync(bool asJson, CancellationToken stopping)
    {
        RefuseSameFolder();
        if (!Pushes || Continuous || Reset || RetriesRejected || PrintsEvents || DefersBlobs || FetchesBlobs)
        {
            throw new WrongCallException("--pending only lists what a push would send. Leave out --pull, --continuous, --reset, --retry-rejected, --events and the options for blobs.");
        }

        await using var host = CommandHost.Create(willWrite: false);
        var database = await host.OpenAsync(Folder, create: false, stopping);
        var target = TargetFolder is null ? null : await host.OpenAsync(TargetFolder, create: false, DatabasePasswords.Target, stopping);
        List<Collection> collections = [.. Collections?.Select(name => database.GetCollection(name) ?? throw NoSuchCollection(name)) ?? database.GetCollections()];
        await using var replicator = database.CreateReplicator(Configure(target, collections));
        var refusals = replicator.GetRejectedRevisions().Where(each => each.IsPush).ToDictionary(each => (each.Collection, each.DocumentId), each => each.Error.Message);
        foreach (var (collection, id) in collections.SelectMany(each => replicator.GetPendingDocumentIds(each).Order(StringComparer.Ordinal).Select(id => (each, id))))
        {
            SyncReport.PrintPending(collection, id, refusals.GetValueOrDefault((collection, id)), asJson);
        }
    }

    private static ReplicationException NoSuchCollection(CollectionName name) => new(DatabaseError.NotFound, $"There is no collection {name} to sync from.");

    private static string FullPath(string folder) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));

    /// <summary>Gives what went wrong, if anything.</summary>
    private static async Task<string?> FetchBlobsAsync(Replicator replicator, CancellationToken stopping)
    {
        try
        {
            Messages.Say($"Fetched {Messages.Count(await replicator.FetchBlobsAsync(stopping), "blob")}.");
            return null;
        }
        catch (Exception error) when (error is ReplicationException or OperationCanceledException)
        {
            return error is ReplicationException ? error.Message : "Stopped before every blob was fetched.";
        }
    }

    /// <summary>A remote announces its changes a few at a time, so the size of a pull is not known until it ends.</summary>
    private static (long Done, long Total, string Text) ProgressOf(ReplicatorStatus status)
    {
        var text = FormattableString.Invariant($"pushed {status.Pushed:N0}, pulled {status.Pulled:N0}");
        return status.IsCaughtUp ? (1, 1, text) : (status.Pushed, status is { Pushed: > 0, Pulled: 0 } ? status.Pushed + status.Remaining : 0, text);
    }

    /// <summary>A misspelt name would otherwise stay in the database, and fail every later sync that names no collections.</summary>
    private async Task DropUnconfirmedAsync(Database database, IEnumerable<Collection> before)
    {
        if (Remote is null || database.IsClosed)
        {
            return;
        }

        // A link is stored once the remote has said that it has the collection, and before any document crosses.
        List<Collection> unconfirmed;
        using (var view = database.Read())
        {
            unconfirmed = [.. database.GetCollections().ExceptBy(before.Select(each => each.Number), each => each.Number)
                .Where(each => !view.FamilyOf(LinkLeases.KeyOf(Remote.Target.Key, each.Number)).Any())];
        }

        foreach (var collection in unconfirmed)
        {
            await database.DeleteCollectionAsync(collection.Name, collection.Scope.Name, CancellationToken.None);
        }
    }

    private void RefuseSameFolder()
    {
        if (TargetFolder is not null && FullPath(TargetFolder) == FullPath(Folder))
        {
            throw new WrongCallException("A database cannot sync with itself.");
        }
    }

    private ReplicatorConfiguration Configure(Database? target, List<Collection> collections) => WithRetries((Remote ?? new(new DatabaseEndpoint(target!))) with
    {
        Type = Type,
        Continuous = Continuous,
        Collections = Selection.Configure(collections),
        Channels = Channels,
        EnableAutoPurge = AutoPurge,
        ConflictResolver = Resolver,
        EnableDeltaSync = UsesDeltas,
        FetchBlobsOnDemand = DefersBlobs,
    });

    /// <summary>A side is created only to receive, and only once the other has opened.</summary>
    private async Task<(Database Database, Database? Target)> OpenAsync(DatabaseHost host, CancellationToken stopping)
    {
        if (TargetFolder is null)
        {
            return (await host.OpenAsync(Folder, create: Pulls, stopping), null);
        }

        if (Pulls && !Database.Exists(Path.GetFullPath(Folder)))
        {
            var source = await host.OpenAsync(TargetFolder, create: false, DatabasePasswords.Target, stopping);
            return (await host.OpenAsync(Folder, create: true, stopping), source);
        }

        return (await host.OpenAsync(Folder, create: false, stopping), await host.OpenAsync(TargetFolder, create: Pushes, DatabasePasswords.Target, stopping));
    }

    /// <summary>A collection is created on a side that receives, if the other side has it or is a URL and so cannot be asked.</summary>
    private async Task<List<Collection>> ChooseCollectionsAsync(Database database, Database? target, CancellationToken stopping)
    {
        IEnumerable<Collection> offered = [.. Pushes || target is null ? database.GetCollections() : [], .. Pulls ? target?.GetCollections() ?? [] : []];
        var known = offered.Select(collection => collection.QualifiedName).Distinct().ToList();
        var chosen = new List<Collection>();
        foreach (var name in Collections ?? known)
        {
            if (!known.Contains(name) && !(Pulls && target is null))
            {
                throw NoSuchCollection(name);
            }

            chosen.Add(await database.CreateCollectionAsync(name, stopping));
            await (target?.CreateCollectionAsync(name, stopping) ?? Task.CompletedTask);
        }

        return chosen;
    }

    private async Task<SyncReport> FollowAsync(Replicator replicator, ProgressBar bar, CancellationToken stopping)
    {
        bar.Read = () => ProgressOf(replicator.Status);
        var printEvents = PrintsEvents ? SyncEvents.Watch(replicator) : null;

        // A reset tries everything again anyway.
        var retrying = RetriesRejected && !Reset ? replicator.RetryRejectedRevisionsAsync(CancellationToken.None) : null;
        if (retrying is null)
        {
            replicator.Start(Reset);
        }

        var printing = printEvents?.Invoke() ?? Task.CompletedTask;
        using var registration = stopping.Register(() => _ = replicator.StopAsync(CancellationToken.None));
        var (isInTouch, said) = (false, "");
        await foreach (var status in replicator.WatchStatusAsync(CancellationToken.None))
        {
            isInTouch = status.Activity switch
            {
                ReplicatorActivity.Offline or ReplicatorActivity.Connecting => false,
                _ => isInTouch || status.IsCaughtUp,
            };
            var news = status.Activity switch
            {
                ReplicatorActivity.Offline => $"{status.Reason} Trying again.",
                ReplicatorActivity.Idle => status.Failed == 0 ? "Caught up." : $"Caught up, but for {Messages.Count(status.Failed, "rejected revision")}.",
                _ when status.HasPulledFirst && Selection.HasFirst && said.Length == 0 => "Pulled what comes first.",
                _ => said,
            };
            if (news != said)
            {
                Messages.Say(said = news);
            }

            // Statuses come with every commit, far faster than anyone reads.
            await replicator.Stopped.WaitAsync(TimeSpan.FromMilliseconds(50), CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // The status tells how a retry ended.
        await (retrying ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await printing;
        var last = replicator.Status;
        var isDone = last.IsCaughtUp || (isInTouch && last.Remaining == 0);
        return new SyncReport(last, replicator.GetRejectedRevisions(), last.Error?.Message ?? (isDone ? null : "Stopped before it had caught up."));
    }
}
