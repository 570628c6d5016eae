using Replication.Databases;

namespace Replication.Gateway;

/// <summary>One kind of compaction of a served database, which runs in the background, one at a time. Closing the database ends it.</summary>
/// <param name="compact">Does the work, and gives how many things it removed.</param>
internal sealed class Compaction(Func<CallMode, Task<long>> compact)
{
    private readonly Lock _gate = new();
    private CancellationTokenSource? _stopping;

    /// <summary>Of the one that is running, or else of the last since the server started.</summary>
    public CompactionStatus Status { get; private set; } = new("completed");

    public static Compaction OfBlobs(GatewayDatabase database) => new(async mode =>
    {
        try
        {
            return await database.Database.CompactAsync(mode);
        }
        finally
        {
            // Replaced revisions may name blobs that are gone now.
            database.OldRevisions.Clear();
        }
    });

    public static Compaction OfTombstones(GatewayDatabase database) => new(async mode =>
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

    public CompactionStatus Start()
    {
        lock (_gate)
        {
            var stopping = _stopping = _stopping is null ? new CancellationTokenSource() : throw HttpError.Unavailable("A compaction is running already.");
            _ = Task.Run(() => RunAsync(stopping));
            return Status = new CompactionStatus("running") { Id = Guid.NewGuid(), Started = DateTimeOffset.UtcNow };
        }
    }

    public CompactionStatus Stop()
    {
        lock (_gate)
        {
            _ = (_stopping ?? throw HttpError.BadRequest("No compaction is running.")).CancelAsync();
            return Status = Status with { Status = "stopping" };
        }
    }

    private async Task RunAsync(CancellationTokenSource stopping)
    {
        var (status, purged, error) = ("completed", 0L, "");
        try
        {
            purged = await compact(CallMode.Async(stopping.Token));
        }
        catch (Exception cause)
        {
            (status, error) = cause is OperationCanceledException ? ("stopped", "") : ("error", cause.Message);
        }

        lock (_gate)
        {
            (Status, _stopping) = (Status with { Status = status, Purged = purged, Error = error }, null);
        }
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
