using Replication.Databases;

namespace Replication.Gateway;

/// <summary>A served database's compaction, which runs in the background, one at a time. Closing the database ends it.</summary>
internal sealed class Compaction(GatewayDatabase database)
{
    private readonly Lock _gate = new();
    private CancellationTokenSource? _stopping;

    /// <summary>Of the one that is running, or else of the last since the server started.</summary>
    public CompactionStatus Status { get; private set; } = new("completed");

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
        var (status, purged, error) = ("completed", 0, "");
        try
        {
            purged = await database.Database.CompactAsync(CallMode.Async(stopping.Token));
        }
        catch (Exception cause)
        {
            (status, error) = cause is OperationCanceledException ? ("stopped", "") : ("error", cause.Message);
        }

        // Replaced revisions may name blobs that are gone now.
        database.OldRevisions.Clear();
        lock (_gate)
        {
            (Status, _stopping) = (Status with { Status = status, PurgedBlobs = purged, Error = error }, null);
        }
    }
}

/// <summary>What the REST API says of a compaction. <paramref name="Status"/> has Sync Gateway's words.</summary>
internal sealed record CompactionStatus(string Status)
{
    public Guid? Id { get; init; }

    public DateTimeOffset Started { get; init; }

    public int PurgedBlobs { get; init; }

    public string Error { get; init; } = "";

    public bool IsUnderWay => Status is "running" or "stopping";
}
