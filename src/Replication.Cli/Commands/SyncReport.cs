using System.Text.Json;

namespace Replication.Cli;

/// <summary>How a <c>sync</c> ended.</summary>
/// <param name="Status">The replicator's last status; null if it never started.</param>
/// <param name="Rejected">The revisions that did not cross.</param>
/// <param name="Error">Why it did not run to its end.</param>
internal sealed record SyncReport(ReplicatorStatus? Status, IReadOnlyList<RejectedRevision> Rejected, string? Error)
{
    /// <summary>Rejections named on standard error. The JSON has them all.</summary>
    private const int Shown = 20;

    public bool IsDone => Error is null && Rejected.Count == 0;

    public void Print(bool asJson)
    {
        foreach (var rejected in Rejected.Take(Shown))
        {
            Messages.Error($"Could not {DirectionOf(rejected)} {Quoting.Quote(rejected.DocumentId)} in {rejected.Collection}. {Quoting.Plain(rejected.Error.Message, 1000)}");
        }

        if (Rejected.Count > Shown)
        {
            Messages.Error(FormattableString.Invariant($"And {Rejected.Count - Shown:N0} more, which --json lists."));
        }

        if (Error is not null)
        {
            Messages.Error(Error);
        }

        if (asJson)
        {
            JsonLine.Print(Write);
        }
        else if (Status is not null)
        {
            var purged = Status.Purged > 0 ? FormattableString.Invariant($", purged {Status.Purged:N0}") : "";
            Console.WriteLine(FormattableString.Invariant($"pushed {Status.Pushed:N0}, pulled {Status.Pulled:N0}{purged}, failed {Rejected.Count:N0}"));
        }
    }

    /// <summary>One line of <c>--pending</c>, with the reason if the remote refused the document.</summary>
    public static void PrintPending(Collection collection, string id, string? refusal, bool asJson)
    {
        if (!asJson)
        {
            Console.WriteLine($"{collection}\t{Quoting.Plain(id, 1000)}{(refusal is null ? "" : $"\t{Quoting.Plain(refusal, 1000)}")}");
            return;
        }

        JsonLine.Print(writer =>
        {
            writer.WriteString("collection", collection.FullName);
            writer.WriteString("id", id);
            writer.WriteString("rejected", refusal);
        });
    }

    private static string DirectionOf(RejectedRevision rejected) => rejected.IsPush ? "push" : "pull";

    private void Write(Utf8JsonWriter writer)
    {
        writer.WriteNumber("pushed", Status?.Pushed ?? 0);
        writer.WriteNumber("pulled", Status?.Pulled ?? 0);
        writer.WriteNumber("purged", Status?.Purged ?? 0);
        writer.WriteNumber("failed", Rejected.Count);
        writer.WriteString("error", Error);
        writer.WriteStartArray("rejected");
        foreach (var rejected in Rejected)
        {
            writer.WriteStartObject();
            writer.WriteString("collection", rejected.Collection.ToString());
            writer.WriteString("id", rejected.DocumentId);
            writer.WriteString("rev", rejected.RevisionId);
            writer.WriteString("direction", DirectionOf(rejected));
            writer.WriteString("reason", rejected.Error.Message);
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    }
}
