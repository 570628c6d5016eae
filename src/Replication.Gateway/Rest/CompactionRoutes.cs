namespace Replication.Gateway;

/// <summary>Sync Gateway's compaction of tombstones, and of attachments, which here shrinks the data file too.</summary>
internal static class CompactionRoutes
{
    public static Route[] All =>
    [
        new(Ports.Admin, "GET", "{db}/_compact", request => ReplyAsync(request, CompactionOf(request).Status)) { WorksOffline = true },
        new(Ports.Admin, "POST", "{db}/_compact", PostAsync) { WorksOffline = true },
    ];

    private static Compaction CompactionOf(GatewayRequest request) => request.Query("type") switch
    {
        "attachment" => request.Database.Compaction,
        null or "tombstone" => request.Database.TombstoneCompaction,
        _ => throw HttpError.BadRequest("The type must be attachment or tombstone."),
    };

    private static bool IsOfTombstones(GatewayRequest request) => CompactionOf(request) == request.Database.TombstoneCompaction;

    private static async Task PostAsync(GatewayRequest request) => await ReplyAsync(request, (CompactionOf(request), request.Query("action") ?? "start") switch
    {
        (_, "start") when request.Flag("dry_run") => throw AbsentRoutes.Because("A compaction has no dry run."),
        (_, "start") when IsOfTombstones(request) && request.Database.Setup.Config.TombstoneLifetime is null =>
            throw HttpError.BadRequest("This database keeps its tombstones for ever. Set tombstone_lifetime_days, or to reclaim space add type=attachment."),
        (var compaction, "start") => await compaction.StartAsync(),
        (var compaction, "stop") => await compaction.StopAsync(),
        _ => throw HttpError.BadRequest("The action must be start or stop."),
    });

    private static Task ReplyAsync(GatewayRequest request, CompactionStatus status) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteString("status", status.Status);
        writer.WriteString("start_time", status.Started.UtcDateTime);
        writer.WriteString("last_error", status.Error);
        writer.WriteString("compact_id", status.Id?.ToString() ?? "");
        writer.WriteNumber(IsOfTombstones(request) ? "docs_purged" : "purged_attachments", status.Purged);
    });
}
