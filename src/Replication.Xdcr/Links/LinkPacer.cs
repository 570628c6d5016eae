namespace Replication.Xdcr;

/// <summary>Holds a connection's writes back, for its bandwidth limit and for links of a higher priority. It takes one write at a time.</summary>
/// <param name="bytesPerSecond">Zero for no limit.</param>
/// <param name="mustWait">Whether another link comes first just now.</param>
/// <param name="meter">Counts the bytes and the waits.</param>
/// <param name="clock">The time.</param>
internal sealed class LinkPacer(long bytesPerSecond, Func<bool> mustWait, LinkMeter meter, TimeProvider clock)
{
    /// <summary>The unused time that may be made up for. It covers late timers, and is the most that a burst can gain.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(100);

    /// <summary>A link that gives way still gets a write through this often, so that it is slow and not stalled.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromMilliseconds(500);

    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(20);

    private readonly long _born = clock.GetTimestamp();

    /// <summary>In ticks since then, when all that has been let through is paid for.</summary>
    private long _paidAt;

    /// <summary>Whether the limit is what holds the connection back.</summary>
    public bool IsAtLimit => bytesPerSecond > 0 && Volatile.Read(ref _paidAt) > (Now - Slack).Ticks;

    private TimeSpan Now => clock.GetElapsedTime(_born);

    /// <summary>Ends when so many bytes may be written.</summary>
    public async ValueTask AdmitAsync(int bytes, CancellationToken cancellation)
    {
        var began = Now;
        while (Now - began < LongestWait && mustWait())
        {
            await Task.Delay(Glance, clock, cancellation);
        }

        if (bytesPerSecond > 0)
        {
            Volatile.Write(ref _paidAt, Math.Max(_paidAt, (Now - Slack).Ticks) + (bytes * TimeSpan.TicksPerSecond / bytesPerSecond));
            await Task.Delay(TimeSpan.FromTicks(Math.Max(0, _paidAt - Now.Ticks)), clock, cancellation);
        }

        meter.Add(LinkMeter.Counter.WireBytes, bytes);
        meter.Add(LinkMeter.Counter.ThrottledMilliseconds, (long)(Now - began).TotalMilliseconds);
    }
}
