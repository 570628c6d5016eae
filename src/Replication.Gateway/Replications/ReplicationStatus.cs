using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>What a replication is doing at one moment. It crosses nodes as JSON.</summary>
/// <param name="State">In Sync Gateway's words.</param>
/// <param name="Reason">Why, in a sentence.</param>
/// <param name="Counts">Its statistics.</param>
internal sealed record LiveStatus(string State, string Reason, ReplicationCounts Counts)
{
    /// <summary>Null if no node runs it.</summary>
    public string? Node { get; init; }

    public string? Error { get; init; }

    public DateTimeOffset? NextAttempt { get; init; }

    public bool IsCaughtUp { get; init; }

    public long? Remaining { get; init; }
}

/// <summary>A replication's status as any node gives it. Only the node that runs it can say that it does, so it is asked each time.</summary>
internal sealed record ReplicationStatus(ReplicationRows Rows, LiveStatus Live)
{
    private const int ListedRejections = 1000;

    public bool IsActive => Live.State is "starting" or "running" or "reconnecting";

    /// <summary>Null if it has been removed since the rows were read.</summary>
    public static async Task<ReplicationStatus?> ReadAsync(GatewayDatabase database, Jobs jobs, ReplicationRows rows, CancellationToken cancellationToken)
    {
        var store = database.Replications;
        if (!store.IsWanted(rows))
        {
            return new(rows, OnRecord(rows, store));
        }

        return await jobs.AskAsync(ReplicationJobs.KeyOf(database, rows.Id), default, cancellationToken) is { Length: > 0 } answer
            ? new(rows, JsonSerializer.Deserialize(answer, ReplicationJson.Default.LiveStatus)!)
            : store.Find(rows.Id) is { } now ? new(now, OnRecord(now, store)) : null;
    }

    /// <summary>The definition, with where and whether it is to run.</summary>
    public JsonObject ShowDefinition()
    {
        var json = Rows.Definition.Shown();
        (json["assigned_node"], json["target_state"]) = (Live.Node ?? "", Rows.IsDue ? "running" : "stopped");
        return json;
    }

    public JsonObject Show(GatewayDatabase database, bool withDefinition = false, bool withRejections = false)
    {
        var (definition, counts) = (Rows.Definition, Live.Counts);
        var json = new JsonObject { ["replication_id"] = Rows.Id, ["status"] = Live.State, ["reason"] = Live.Reason, ["assigned_node"] = Live.Node ?? "", ["caught_up"] = Live.IsCaughtUp };
        (json["error_message"], json["next_attempt"], json["docs_pending"]) = (Live.Error, Live.NextAttempt?.ToUniversalTime(), Live.Remaining);
        if (definition.Pulls)
        {
            (json["docs_read"], json["docs_checked_pull"], json["docs_purged"], json["rejected_by_local"]) = (counts.Read, counts.CheckedPull, counts.Purged, counts.RejectedByLocal);
            (json["deltas_requested"], json["deltas_recv"], json["last_seq_pull"]) = (counts.DeltasRequested, counts.DeltasReceived, counts.LastPull);
        }

        if (definition.Pushes)
        {
            (json["docs_written"], json["docs_checked_push"], json["doc_write_failures"]) = (counts.Written, counts.CheckedPush, counts.RejectedByRemote + counts.WriteConflicts);
            (json["doc_write_conflict"], json["rejected_by_remote"], json["deltas_sent"]) = (counts.WriteConflicts, counts.RejectedByRemote, counts.DeltasSent);
            json["last_seq_push"] = counts.LastPush > 0 ? counts.LastPush.ToString(CultureInfo.InvariantCulture) : null;
        }

        AddRejections(json, database, withRejections);
        json["config"] = withDefinition ? definition.Shown() : null;
        json.Where(member => member.Value is null).ToList().ForEach(member => json.Remove(member.Key));
        return json;
    }

    /// <summary>The status of one that no node answers for.</summary>
    private static LiveStatus OnRecord(ReplicationRows rows, ReplicationStore store)
    {
        var (order, report) = (rows.Order, rows.Report);
        var (state, reason) = rows switch
        {
            { IsDue: true } when store.Hindrance is { } hindrance => ("unassigned", hindrance),
            { IsDue: true, Report.IsUnderWay: true } => ("unassigned", $"The node that ran it, {report.Node}, does not answer for it. It is about to be started again."),
            { IsDue: true } => ("starting", "Waiting for a node to run it."),
            _ when store.IsWanted(rows) => ("stopping", "Waiting for a node to record its end."),
            { Order.IsStopped: false, Report.Error: { } error } => ("error", error),
            _ => ("stopped", report.Ended == order.Starts && report.Error is null ? "Finished." : "It has not been started, or was stopped on request."),
        };
        return new LiveStatus(state, reason, report.Counts) { Error = state is "unassigned" or "error" ? reason : null };
    }

    private void AddRejections(JsonObject json, GatewayDatabase database, bool isListed)
    {
        using var view = database.Database.Read();
        var lists = (
            from key in (ReplicationRows.Find(view, Rows.Id) ?? Rows).Report.Links.Keys
            let link = view.FindLink(key)
            where link is not null
            from isPush in (bool[])[true, false]
            where isPush ? Rows.Definition.Pushes : Rows.Definition.Pulls
            select (Link: link, IsPush: isPush)).ToList();
        json["docs_rejected"] = lists.Sum(list => list.IsPush ? list.Link.PushRejections : list.Link.PullRejections);
        var rejections =
            from list in lists
            let collection = view.FindCollection(list.Link.Collection)?.Name.ToString()
            from rejection in view.Rejections(list.Link, list.IsPush)
            select new JsonObject
            {
                ["collection"] = collection,
                ["id"] = rejection.DocumentId,
                ["rev"] = rejection.Revision,
                ["direction"] = list.IsPush ? "push" : "pull",
                ["reason"] = rejection.Error.Message,
            };
        json["rejected"] = isListed ? new JsonArray([.. rejections.Take(ListedRejections)]) : null;
    }
}
