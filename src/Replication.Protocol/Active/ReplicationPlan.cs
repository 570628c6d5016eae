namespace Replication.Protocol;

/// <summary>What the active side of a connection is to do.</summary>
/// <param name="Links">The collections.</param>
/// <param name="Push">Whether to send local changes.</param>
/// <param name="Pull">Whether to take the remote's.</param>
/// <param name="Continuous">Whether to go on after catching up.</param>
internal sealed record ReplicationPlan(IReadOnlyList<ReplicationPlan.Link> Links, bool Push, bool Pull, bool Continuous)
{
    /// <summary>The channels to pull, separated by commas; null for all that can be read.</summary>
    public string? Channels { get; init; }

    /// <summary>Whether the pull is known to be narrowed, by channels or by a user's access.</summary>
    public bool IsNarrowed { get; init; }

    /// <summary>Whether to purge a document that can no longer be read.</summary>
    public bool AutoPurge { get; init; }

    /// <summary>Hears of each such document: its collection's number, its id, and whether a copy is still here.</summary>
    public Action<int, string, bool>? OnAccessRemoved { get; init; }

    /// <param name="Collection">The collection's local number.</param>
    /// <param name="Name">Its name.</param>
    /// <param name="Key">Names this collection's dealings with this remote. No two running replications share one.</param>
    /// <param name="Reset">Whether to disregard its checkpoint.</param>
    internal sealed record Link(int Collection, CollectionName Name, string Key, bool Reset);
}
