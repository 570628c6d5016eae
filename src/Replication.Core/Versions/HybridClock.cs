namespace Replication.Core;

/// <summary>Unix nanoseconds whose low 16 bits count writes, so that each value exceeds the last even if the wall clock steps back.</summary>
internal static class HybridClock
{
    public static ulong Next(ulong last, DateTimeOffset now)
    {
        var nanoseconds = (ulong)Math.Max(0, (now - DateTimeOffset.UnixEpoch).Ticks) * 100;
        return Math.Max(nanoseconds & ~0xFFFFUL, last + 1);
    }

    /// <summary>A value's time in Unix milliseconds, rounded up to make good the bits that count.</summary>
    public static long MillisecondsOf(ulong value) => (long)((value | 0xFFFFUL) / 1_000_000);
}
