using System.Diagnostics;

namespace Replication.Xdcr;

/// <summary>A link's counters, which any thread may raise, and their samples, which are its actor's.</summary>
internal sealed class LinkMeter
{
    private const int KeptSamples = 60;

    private readonly long[] _counts = new long[Enum.GetValues<Counter>().Length];
    private readonly Queue<(long Time, Dictionary<string, long> Values)> _samples = new();
    private readonly Dictionary<string, long> _rates = [];
    private (long Timestamp, long[] Counts) _last;

    /// <param name="earlier">What the link had counted before this actor.</param>
    public LinkMeter(Dictionary<string, long> earlier)
    {
        foreach (var (counter, name) in Named)
        {
            _counts[(int)counter] = earlier.GetValueOrDefault(name);
        }

        _last = (Stopwatch.GetTimestamp(), [.. _counts]);
    }

    public enum Counter
    {
        Written,
        Filtered,
        LostAtSource,
        LostAtTarget,
        Processed,
        Optimistic,
        ContentBytes,
        WireBytes,
        Checkpoints,
        FailedCheckpoints,
        ThrottledMilliseconds,
        LatencyMicroseconds,
    }

    private static (Counter Counter, string Name)[] Named { get; } =
    [
        (Counter.Written, LinkStatistics.DocsWritten), (Counter.Filtered, LinkStatistics.DocsFiltered), (Counter.LostAtSource, LinkStatistics.LostAtSource),
        (Counter.LostAtTarget, LinkStatistics.LostAtTarget), (Counter.Processed, LinkStatistics.DocsProcessed), (Counter.Processed, LinkStatistics.DocsChecked),
        (Counter.Optimistic, LinkStatistics.DocsOptimistic), (Counter.ContentBytes, LinkStatistics.DataReplicated), (Counter.WireBytes, LinkStatistics.WireBytes),
        (Counter.Checkpoints, LinkStatistics.Checkpoints), (Counter.FailedCheckpoints, LinkStatistics.FailedCheckpoints), (Counter.ThrottledMilliseconds, LinkStatistics.ThrottledMilliseconds),
    ];

    public void Add(Counter counter, long amount = 1) => Interlocked.Add(ref _counts[(int)counter], amount);

    /// <summary>The counts as they are now, and the rates as of the last sample.</summary>
    public Dictionary<string, long> Read() => new(Named.Select(each => KeyValuePair.Create(each.Name, Interlocked.Read(ref _counts[(int)each.Counter]))).Concat(_rates));

    public void Sample(long changesLeft)
    {
        var (before, seconds) = (_last.Counts, Math.Max(0.001, Stopwatch.GetElapsedTime(_last.Timestamp).TotalSeconds));
        _last = (Stopwatch.GetTimestamp(), [.. _counts.Select((_, i) => Interlocked.Read(ref _counts[i]))]);
        _rates[LinkStatistics.RateReplicated] = (long)Math.Ceiling(Growth(Counter.Written) / seconds);
        _rates[LinkStatistics.BandwidthUsage] = (long)Math.Ceiling(Growth(Counter.WireBytes) / seconds);
        _rates[LinkStatistics.Latency] = (long)Math.Ceiling(Growth(Counter.LatencyMicroseconds) / 1000.0 / Math.Max(1, Growth(Counter.Written)));
        _samples.Enqueue((DateTimeOffset.UtcNow.ToUnixTimeMilliseconds(), new Dictionary<string, long>(Read()) { [LinkStatistics.ChangesLeft] = changesLeft }));

        // A reader adds the present.
        _ = _samples.Count >= KeptSamples && _samples.TryDequeue(out _);

        long Growth(Counter counter) => _last.Counts[(int)counter] - before[(int)counter];
    }

    public long[][] SamplesOf(string name) => [.. _samples.Where(sample => sample.Values.ContainsKey(name)).Select(sample => (long[])[sample.Time, sample.Values[name]])];
}
