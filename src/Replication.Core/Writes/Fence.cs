namespace Replication.Core;

/// <summary>
/// A claim on work that only one process may do at a time. It stands while the setting <paramref name="Key"/> has
/// <paramref name="Version"/>, so the next claimant ends it by writing that setting.
/// </summary>
internal sealed record Fence(string Key, long Version)
{
    private const string TakenOver = "The work has been taken over by another node, or removed.";

    public static ReplicationException Broken() => new(DatabaseError.NotOpen, TakenOver);

    public static bool IsBroken(ReplicationException error) => error.Is(DatabaseError.NotOpen) && error.Message == TakenOver;
}
