namespace Replication;

// What travels with a revision.
public sealed partial record ReplicatorConfiguration
{
    /// <summary>
    /// Whether an edit may cross as the difference from a revision that the other side holds, if the remote allows that too. The
    /// default is true. Within one process, whole bodies always cross.
    /// </summary>
    public bool EnableDeltaSync { get; init; } = true;

    internal bool UsesDeltas => EnableDeltaSync && Target is not DatabaseEndpoint;
}
