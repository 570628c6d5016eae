namespace Replication.Xdcr;

internal enum LinkRunState
{
    NotRunning,
    Running,
    Paused,
}

/// <summary>How a link stands, the same from every node.</summary>
/// <param name="State">A link that is waiting to try again is running.</param>
/// <param name="Reason">Why, in a sentence for people.</param>
/// <param name="Stats">Each of <see cref="LinkStatistics.Names"/>.</param>
/// <param name="Errors">The latest failures, newest first, and then documents that were refused.</param>
internal sealed record LinkStatus(LinkRunState State, string Reason, IReadOnlyDictionary<string, long> Stats, IReadOnlyList<string> Errors)
{
    /// <summary>The node that runs it, or last did.</summary>
    public string? Node { get; init; }

    public DateTimeOffset? NextAttempt { get; init; }

    /// <summary>Zero only if the target has just confirmed that it has everything.</summary>
    public long ChangesLeft => Stats[LinkStatistics.ChangesLeft];

    public long DocsChecked => Stats[LinkStatistics.DocsChecked];

    public long DocsWritten => Stats[LinkStatistics.DocsWritten];
}

/// <summary>One statistic over time, oldest first. The last value is the present one.</summary>
/// <param name="Node">The node that runs the link, or last did.</param>
/// <param name="IntervalMilliseconds">The time between two samples.</param>
/// <param name="Timestamps">In Unix milliseconds.</param>
/// <param name="Values">One for each timestamp.</param>
internal sealed record LinkSamples(string Node, int IntervalMilliseconds, long[] Timestamps, long[] Values);

/// <summary>The statistics of a link, under Couchbase's names.</summary>
internal static class LinkStatistics
{
    public const string ChangesLeft = "changes_left";
    public const string DocsChecked = "docs_checked";
    public const string DocsProcessed = "docs_processed";
    public const string DocsWritten = "docs_written";
    public const string DocsFiltered = "docs_filtered";
    public const string LostAtSource = "docs_failed_cr_source";
    public const string LostAtTarget = "docs_failed_cr_target";
    public const string DocsOptimistic = "docs_opt_repd";
    public const string DataReplicated = "data_replicated";
    public const string WireBytes = "wire_bytes";
    public const string RateReplicated = "rate_replicated";
    public const string BandwidthUsage = "bandwidth_usage";
    public const string Checkpoints = "num_checkpoints";
    public const string FailedCheckpoints = "num_failedckpts";
    public const string Latency = "wtavg_docs_latency";
    public const string ThrottledMilliseconds = "time_throttled";

    public static IReadOnlyList<string> Names { get; } =
    [
        ChangesLeft, DocsChecked, DocsProcessed, DocsWritten, DocsFiltered, LostAtSource, LostAtTarget, DocsOptimistic, DataReplicated, WireBytes,
        RateReplicated, BandwidthUsage, Checkpoints, FailedCheckpoints, Latency, ThrottledMilliseconds,
    ];
}
