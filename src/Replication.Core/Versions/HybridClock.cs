namespace Replication.Core;

/// <summary>Unix nanoseconds whose low 16 bits count writes, so that each value exceeds the last even if the wall clock steps back.</summary>
internal static class HybridClock
{
    public static ulong Next(ulong last, DateTimeOffset now)
    {
        var nanoseconds = (ulong)Math.Max(0, (now - DateTimeOffset.UnixEpoch).Ticks) * 100;
        return Math.Max(nanoseconds & ~0xFFFFUL, last + 1);
    }
}
