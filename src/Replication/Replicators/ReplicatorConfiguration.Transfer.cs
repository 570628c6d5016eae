namespace Replication;

// What travels with a revision.
public sealed partial record ReplicatorConfiguration
{
    /// <summary>
    /// Whether an edit may cross as the difference from a revision that the other side holds, if the remote allows that too. The
    /// default is true. Within one process, whole bodies always cross.
    /// </summary>
    public bool EnableDeltaSync { get; init; } = true;

    /// <summary>
    /// Whether a pull stores documents without their blobs, each of which is fetched when it is first read. The replicator does that
    /// from its creation until it is disposed of, whether or not it runs. The default is false.
    /// </summary>
    public bool FetchBlobsOnDemand { get; init; }

    internal bool UsesDeltas => EnableDeltaSync && Target is not DatabaseEndpoint;
}
