using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Replication.Diagnostics;

/// <summary>The library's traces and metrics. They carry the names of databases and collections, and never an id or content.</summary>
internal static class Telemetry
{
    private const string SourceName = "Replication";
    private const string DatabaseTag = "db.namespace";
    private const string ErrorTag = "error.type";

    private static readonly ActivitySource Activities = new(SourceName);
    private static readonly Meter Meter = new(SourceName);

    private static readonly Histogram<double> Commits = Meter.CreateHistogram<double>("replication.commit.duration", "s", "The time of each commit, with its flush.");
    private static readonly Counter<long> Reads = Meter.CreateCounter<long>("replication.documents.read", "{document}", "Documents that the app asked for by id.");
    private static readonly Counter<long> Writes = Meter.CreateCounter<long>("replication.documents.written", "{document}", "Documents saved, deleted or pulled.");
    private static readonly Counter<long> Purges = Meter.CreateCounter<long>("replication.documents.purged", "{document}", "Documents purged, for whatever reason.");
    private static readonly Counter<long> Pushes = Meter.CreateCounter<long>("replication.revisions.pushed", "{revision}", "Revisions of ours that a remote stored.");
    private static readonly Counter<long> Pulls = Meter.CreateCounter<long>("replication.revisions.pulled", "{revision}", "Revisions that a replicator stored here.");
    private static readonly Counter<long> Failures = Meter.CreateCounter<long>("replication.revisions.failed", "{revision}", "Failed attempts to push or pull a revision.");
    private static readonly UpDownCounter<long> OpenDatabases = Meter.CreateUpDownCounter<long>("replication.databases.open", "{database}", "Folders that are open.");

    public static Activity? Start(string operation, string database, CollectionName? collection = null) => !Activities.HasListeners()
        ? null
        : Activities.StartActivity(operation)?.SetTag("db.system.name", "replication").SetTag(DatabaseTag, database).SetTag("db.collection.name", collection?.ToString());

    public static void Failed(Activity? activity, Exception? error)
    {
        if (error is not null)
        {
            activity?.SetStatus(ActivityStatusCode.Error).SetTag(ErrorTag, KindOf(error));
        }
    }

    public static void Opened(int change) => Measure(() => OpenDatabases.Add(change));

    public static void Read(string database) => Reads.Add(1, Tag(database));

    public static void Changed(string database, int written, int purged) => Measure(() =>
    {
        Writes.Add(written, Tag(database));
        Purges.Add(purged, Tag(database));
    });

    public static void Replicated(string database, long pushed, long pulled) => Measure(() =>
    {
        Pushes.Add(pushed, Tag(database));
        Pulls.Add(pulled, Tag(database));
    });

    public static void RevisionFailed(string database, string direction, Exception error) =>
        Measure(() => Failures.Add(1, Tag(database), new("replication.direction", direction), new(ErrorTag, KindOf(error))));

    public static void Committed(string database, TimeSpan duration, Exception? error) => Measure(() =>
    {
        if (error is null)
        {
            Commits.Record(duration.TotalSeconds, Tag(database));
        }
        else
        {
            Commits.Record(duration.TotalSeconds, Tag(database), new(ErrorTag, KindOf(error)));
        }
    });

    /// <summary>A meter's listeners run on the measuring thread. One that throws must not fail a commit that was made, or end an actor.</summary>
    private static void Measure(Action measure)
    {
        try
        {
            measure();
        }
        catch (Exception)
        {
            // Only the measurement is lost.
        }
    }

    private static KeyValuePair<string, object?> Tag(string database) => new(DatabaseTag, database);

    private static string? KindOf(Exception error) =>
        error is ReplicationException known ? FormattableString.Invariant($"{known.Domain} {known.Code}") : error.GetType().FullName;
}
