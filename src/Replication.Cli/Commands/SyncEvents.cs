using System.Globalization;
using System.Text.Json;

namespace Replication.Cli;

/// <summary>Prints what a replicator does as JSON lines, for <c>sync --events</c>.</summary>
internal static class SyncEvents
{
    /// <summary>Collects from this call on. Once the replicator has been started, call the result, which prints until the end of that run.</summary>
    public static Func<Task> Watch(Replicator replicator)
    {
        var (statuses, documents) = (replicator.WatchStatusAsync(), replicator.WatchDocumentsAsync());
        return () => Task.WhenAll(Task.Run(() => PrintAsync(statuses)), Task.Run(() => PrintAsync(documents)));
    }

    private static async Task PrintAsync(IAsyncEnumerable<ReplicatorStatus> statuses)
    {
        ReplicatorStatus? last = null;
        await foreach (var status in statuses)
        {
            if ((status.Activity, status.Reason, status.HasPulledFirst) != (last?.Activity, last?.Reason, last?.HasPulledFirst))
            {
                JsonLine.Print(writer => Write(writer, last = status));
            }
        }
    }

    private static async Task PrintAsync(IAsyncEnumerable<DocumentReplication> batches)
    {
        await foreach (var batch in batches)
        {
            if (batch.Missed > 0)
            {
                JsonLine.Print(writer =>
                {
                    writer.WriteString("event", "missed");
                    writer.WriteNumber("documents", batch.Missed);
                });
            }

            foreach (var document in batch.Documents)
            {
                JsonLine.Print(writer => Write(writer, document));
            }
        }
    }

    private static void Write(Utf8JsonWriter writer, ReplicatorStatus status)
    {
        writer.WriteString("event", "status");
        writer.WriteString("activity", JsonNamingPolicy.SnakeCaseLower.ConvertName(status.Activity.ToString()));
        writer.WriteString("reason", status.Reason);
        writer.WriteNumber("completed", status.Progress.Completed);
        writer.WriteNumber("total", status.Progress.Total);
        writer.WriteBoolean("pulled_first", status.HasPulledFirst);
        writer.WriteString("next_attempt", status.NextAttempt?.UtcDateTime.ToString("O", CultureInfo.InvariantCulture));
        Write(writer, status.Error);
    }

    private static void Write(Utf8JsonWriter writer, ReplicatedDocument document)
    {
        writer.WriteString("event", "document");
        writer.WriteString("direction", document.IsPush ? "push" : "pull");
        writer.WriteString("collection", document.Collection.FullName);
        writer.WriteString("id", document.Id);
        writer.WriteString("rev", document.RevisionId);
        writer.WriteBoolean("deleted", document.Flags.HasFlag(DocumentFlags.Deleted));
        writer.WriteBoolean("access_removed", document.Flags.HasFlag(DocumentFlags.AccessRemoved));
        Write(writer, document.Error);
    }

    private static void Write(Utf8JsonWriter writer, ReplicationException? error)
    {
        if (error is null)
        {
            writer.WriteNull("error");
            return;
        }

        writer.WriteStartObject("error");
        writer.WriteString("domain", error.Domain.ToString());
        writer.WriteNumber("code", error.Code);
        writer.WriteBoolean("transient", error.IsTransient);
        writer.WriteString("message", error.Message);
        writer.WriteEndObject();
    }
}
