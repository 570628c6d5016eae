namespace Replication.Gateway;

/// <summary>Sync Gateway's compaction of attachments, which here shrinks the data file too.</summary>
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
        null or "tombstone" => throw AbsentRoutes.Because("This server keeps its tombstones. To reclaim space and unused attachments, add type=attachment."),
        _ => throw HttpError.BadRequest("The type must be attachment or tombstone."),
    };

    private static Task PostAsync(GatewayRequest request) => ReplyAsync(request, (CompactionOf(request), request.Query("action") ?? "start") switch
    {
        (_, "start") when request.Flag("dry_run") => throw AbsentRoutes.Because("A compaction has no dry run."),
        (var compaction, "start") => compaction.Start(),
        (var compaction, "stop") => compaction.Stop(),
        _ => throw HttpError.BadRequest("The action must be start or stop."),
    });

    private static Task ReplyAsync(GatewayRequest request, CompactionStatus status) => request.ReplyObjectAsync(200, writer =>
    {
        writer.WriteString("status", status.Status);
        writer.WriteString("start_time", status.Started.UtcDateTime);
        writer.WriteString("last_error", status.Error);
        writer.WriteString("compact_id", status.Id?.ToString() ?? "");
        writer.WriteNumber("purged_attachments", status.PurgedBlobs);
    });
}
