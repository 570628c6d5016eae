using Replication.Databases;

namespace Replication.Gateway;

/// <summary>One kind of compaction of a served database, which runs in the background, one at a time. Closing a folder ends it.</summary>
/// <param name="database">The database.</param>
/// <param name="id">That of its job.</param>
/// <param name="compact">Does the work, and gives how many things it removed.</param>
internal sealed class Compaction(GatewayDatabase database, string id, Func<CallMode, Task<long>> compact) : Chore(database)
{
    /// <summary>How soon it hears that another node has asked it to stop.</summary>
    private static readonly TimeSpan Heed = TimeSpan.FromMilliseconds(500);

    private readonly SharedValue<CompactionStatus> _status = new(database, id, new("completed"), SharedJson.Default.CompactionStatus);
    private volatile Func<Task>? _cancel;

    /// <summary>Of the one that is running, or else of the last. A folder forgets that one when the server stops.</summary>
    public CompactionStatus Status => _status.Read();

    public override string Id => id;

    public override bool IsUnderWay => Status.IsUnderWay;

    public static Compaction OfBlobs(GatewayDatabase database) => new(database, "compact-blobs", async mode =>
    {
        try
        {
            return await database.Database.CompactAsync(mode);
        }
        finally
        {
            // Replaced revisions may name blobs that are gone now.
            await database.OldRevisions.ClearAsync();
        }
    });

    public static Compaction OfTombstones(GatewayDatabase database) => new(database, "compact-tombstones", async mode =>
    {
        try
        {
            return await database.Database.DiscardTombstonesAsync(database.Setup.Config.TombstoneLifetime, mode);
        }
        catch (ReplicationException error) when (!database.Closing.IsCancellationRequested)
        {
            database.Logger.JobFailed("Discarding tombstones", database.Name, error.Message);
            throw;
        }
    });

    public async Task<CompactionStatus> StartAsync()
    {
        var status = await _status.UpdateAsync(last => last.IsUnderWay
            ? throw HttpError.Unavailable("A compaction is running already.")
            : new CompactionStatus("running") { Id = Guid.NewGuid(), Started = DateTimeOffset.UtcNow });
        Begin();
        return status;
    }

    public async Task<CompactionStatus> StopAsync()
    {
        var cancel = _cancel;
        var status = await _status.UpdateAsync(last => last.IsUnderWay ? last with { Status = "stopping" } : throw HttpError.BadRequest("No compaction is running."));
        _ = cancel?.Invoke();
        return status;
    }

    public override async Task RunAsync(CancellationToken leaving)
    {
        var stopping = new CancellationTokenSource();
        _cancel = stopping.CancelAsync;
        using var left = leaving.Register(stopping.Cancel);
        if (Status is not { IsUnderWay: true } begun)
        {
            return;
        }

        var (outcome, purged, error) = ("stopped", 0L, "");
        try
        {
            (outcome, purged) = begun.Status == "running" ? ("completed", await CompactAsync(begun, stopping)) : (outcome, purged);
        }
        catch (Exception cause) when (!WillPass(cause, leaving))
        {
            (outcome, error) = cause is OperationCanceledException ? ("stopped", "") : ("error", cause.Message);
        }

        await _status.UpdateAsync(now => now.Id == begun.Id && now.IsUnderWay ? now with { Status = outcome, Purged = purged, Error = error } : now);
    }

    private async Task<long> CompactAsync(CompactionStatus begun, CancellationTokenSource stopping)
    {
        var work = compact(CallMode.Async(stopping.Token));
        try
        {
            while (await Task.WhenAny(work, Task.Delay(Heed, CancellationToken.None)) != work && Status == begun)
            {
            }
        }
        finally
        {
            await stopping.CancelAsync();
            await ((Task)work).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return await work;
    }
}

/// <summary>What the REST API says of a compaction. <paramref name="Status"/> has Sync Gateway's words.</summary>
internal sealed record CompactionStatus(string Status)
{
    public Guid? Id { get; init; }

    public DateTimeOffset Started { get; init; }

    public long Purged { get; init; }

    public string Error { get; init; } = "";

    public bool IsUnderWay => Status is "running" or "stopping";
}
