using Microsoft.Extensions.Logging;
using Replication.Protocol;

namespace Replication.Xdcr.Tests.Links;

/// <summary>What shows without a stopwatch. The benchmark shows rates.</summary>
public sealed class TuningTests : LinkTest
{
    private static readonly string Body = $$"""{"text":"{{string.Concat(Enumerable.Repeat("the same words ", 100))}}"}""";

    [Fact]
    public async Task Compression_the_optimistic_threshold_and_the_log_level_show_in_the_statistics_and_the_log()
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(100, _ => Body);
        var link = await a.LinkAsync(b, new LinkSettings { LogLevel = LinkLogLevel.Warn, StatsInterval = 200 });
        var first = (await link.DrainAsync()).Stats;
        Assert.InRange(first[LinkStatistics.WireBytes], 1, first[LinkStatistics.DataReplicated] / 4);
        Assert.Equal((0, 100 * Body.Length), (first[LinkStatistics.DocsOptimistic], first[LinkStatistics.DataReplicated]));
        Assert.Empty(a.LinkLog);

        // The same documents again: proposed, none is sent; sent at once, the target drops them.
        await link.ChangeAsync(settings => settings with { FilterExpression = "EXISTS(text)" });
        Assert.Equal(100, (await link.DrainAsync()).Stats[LinkStatistics.LostAtSource]);
        await link.ChangeAsync(settings => settings with { FilterExpression = "", OptimisticReplicationThreshold = 2000, CompressionType = LinkCompression.None, LogLevel = LinkLogLevel.Trace });
        var last = (await link.DrainAsync()).Stats;
        Assert.Equal((100, 100, 100), (last[LinkStatistics.DocsOptimistic], last[LinkStatistics.LostAtTarget], last[LinkStatistics.DocsWritten]));
        Assert.True(last[LinkStatistics.WireBytes] > 100 * Body.Length);
        Assert.Equal(100, a.LinkLog.Count(line => line.Level == LogLevel.Trace));

        var samples = (await a.Links.SamplesAsync(link.Id, LinkStatistics.DocsWritten, CancellationToken.None))!;
        Assert.Equal((200, 100), (samples.IntervalMilliseconds, samples.Values[^1]));
        Assert.Null(await a.Links.SamplesAsync(link.Id, "no_such_statistic", CancellationToken.None));
    }

    [Theory]
    [InlineData(10, 10, 1)]
    [InlineData(10_000, 10_000, 100)]
    public async Task The_least_and_the_most_of_batches_and_nozzles_move_everything(int rows, int kilobytes, int nozzles)
    {
        var (a, b) = await PairAsync();
        await a.PutManyAsync(300, i => i % 100 == 0 ? $$"""{"large":"{{new string('x', 200_000)}}"}""" : Body);
        var link = await a.LinkAsync(b, new LinkSettings { WorkerBatchSize = rows, DocBatchSizeKb = kilobytes, SourceNozzlePerNode = nozzles, TargetNozzlePerNode = nozzles });
        await link.DrainAsync();
        Assert.Equal(a.Dump(), b.Dump());
    }

    [Fact]
    public void The_default_windows_are_the_engines_and_a_limit_or_a_failure_narrows_them()
    {
        var usual = LinkRun.TuningOf(new LinkSettings(), hasFailed: false);
        Assert.Equal((Tuning.WindowRevisions, Tuning.WindowBytes, Tuning.UnansweredBatches, 600), (usual.Revisions, usual.Bytes, usual.Proposals, usual.CheckpointInterval.TotalSeconds));
        var narrow = LinkRun.TuningOf(new LinkSettings { NetworkUsageLimit = 1, SourceNozzlePerNode = 1, TargetNozzlePerNode = 1, WorkerBatchSize = 10 }, hasFailed: true);
        Assert.Equal((40, 2 << 20, 4, 1), (narrow.Revisions, narrow.Bytes, narrow.Proposals, narrow.CheckpointInterval.TotalSeconds));
    }

    [Fact]
    public async Task A_write_waits_until_the_limit_has_paid_for_it()
    {
        var clock = new LeapingClock();
        var pacer = new LinkPacer(1_000_000, () => false, new LinkMeter([]), clock);
        for (var i = 0; i < 100; i++)
        {
            await pacer.AdmitAsync(50_000, CancellationToken.None);
        }

        Assert.InRange(clock.Elapsed.TotalSeconds, 4.99, 5.0);
        Assert.True(pacer.IsAtLimit);

        // An idle minute buys a tenth of a second's burst.
        clock.Elapsed += TimeSpan.FromMinutes(1);
        Assert.False(pacer.IsAtLimit);
        await pacer.AdmitAsync(1_000_000, CancellationToken.None);
        Assert.InRange(clock.Elapsed.TotalSeconds, 65.89, 65.9);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(100, 100)]
    [InlineData(60_000, 500)]
    public async Task A_link_gives_way_while_another_is_urgent_but_is_never_stalled(int urgentFor, int waited)
    {
        var clock = new LeapingClock();
        await new LinkPacer(0, () => clock.Elapsed.TotalMilliseconds < urgentFor, new LinkMeter([]), clock).AdmitAsync(1, CancellationToken.None);
        Assert.Equal(waited, clock.Elapsed.TotalMilliseconds);
    }

    /// <summary>Each wait is over at once, and has moved the time on.</summary>
    private sealed class LeapingClock : TimeProvider
    {
        public TimeSpan Elapsed { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Elapsed.Ticks;

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            Elapsed += dueTime;
            return System.CreateTimer(callback, state, TimeSpan.Zero, period);
        }
    }
}
