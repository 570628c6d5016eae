namespace Replication.Gateway;

/// <summary>A right on the manage port, under Couchbase Server's name for it.</summary>
/// <param name="Pattern">The name. <c>{bucket}</c> in it stands for the bucket that a request concerns.</param>
internal sealed record Permission(string Pattern)
{
    public static Permission ReadPools { get; } = new("cluster.pools!read");

    public static Permission ReadTasks { get; } = new("cluster.tasks!read");

    public static Permission CreateBucket { get; } = new("cluster.buckets!create");

    public static Permission ReadBucket { get; } = new("cluster.bucket[{bucket}].settings!read");

    public static Permission ChangeBucket { get; } = new("cluster.bucket[{bucket}].settings!write");

    public static Permission DeleteBucket { get; } = new("cluster.bucket[{bucket}]!delete");

    public static Permission FlushBucket { get; } = new("cluster.bucket[{bucket}]!flush");

    public static Permission ReadCollections { get; } = new("cluster.bucket[{bucket}].collections!read");

    public static Permission ChangeCollections { get; } = new("cluster.bucket[{bucket}].collections!write");

    public static Permission ReadStatistics { get; } = new("cluster.bucket[{bucket}].stats!read");

    public static Permission ReadRemoteClusters { get; } = new("cluster.xdcr.remote_clusters!read");

    public static Permission ChangeRemoteClusters { get; } = new("cluster.xdcr.remote_clusters!write");

    public static Permission ReadLinkDefaults { get; } = new("cluster.xdcr.settings!read");

    public static Permission ChangeLinkDefaults { get; } = new("cluster.xdcr.settings!write");

    /// <summary>On the bucket that the links start from.</summary>
    public static Permission ReadLinks { get; } = new("cluster.bucket[{bucket}].xdcr!read");

    /// <inheritdoc cref="ReadLinks"/>
    public static Permission ChangeLinks { get; } = new("cluster.bucket[{bucket}].xdcr!write");

    /// <summary>To write documents into a bucket as another cluster's link does.</summary>
    public static Permission XdcrInbound { get; } = new("cluster.bucket[{bucket}].data.meta!write");

    public static Permission ReadDocuments { get; } = new("cluster.bucket[{bucket}].data.docs!read");

    public static Permission WriteDocuments { get; } = new("cluster.bucket[{bucket}].data.docs!write");

    /// <summary>To read and write the extended attributes whose names begin with an underscore.</summary>
    public static Permission SystemXattrs { get; } = new("cluster.bucket[{bucket}].data.sxattr!all");

    public static Permission Select { get; } = new("cluster.bucket[{bucket}].n1ql.select!execute");

    public static Permission Insert { get; } = new("cluster.bucket[{bucket}].n1ql.insert!execute");

    public static Permission Update { get; } = new("cluster.bucket[{bucket}].n1ql.update!execute");

    public static Permission Delete { get; } = new("cluster.bucket[{bucket}].n1ql.delete!execute");

    public static Permission Analyze { get; } = new("cluster.bucket[{bucket}].analytics!select");

    public static Permission ReadIndexes { get; } = new("cluster.bucket[{bucket}].n1ql.index!list");

    public static Permission ChangeIndexes { get; } = new("cluster.bucket[{bucket}].n1ql.index!all");

    public static Permission ReadViews { get; } = new("cluster.bucket[{bucket}].views!read");

    public static Permission ChangeViews { get; } = new("cluster.bucket[{bucket}].views!write");

    public static Permission Search { get; } = new("cluster.bucket[{bucket}].fts!read");

    public static Permission ChangeSearchIndexes { get; } = new("cluster.bucket[{bucket}].fts!manage");

    public static Permission ReadUsers { get; } = new("cluster.admin.security!read");

    public static Permission ChangeUsers { get; } = new("cluster.admin.security!write");

    public bool IsOfBucket => Pattern.Contains("{bucket}", StringComparison.Ordinal);

    /// <summary>Without a bucket it names the right on at least one, which Couchbase writes as a dot.</summary>
    public string NameFor(string? bucket) => Pattern.Replace("{bucket}", bucket ?? ".", StringComparison.Ordinal);
}
