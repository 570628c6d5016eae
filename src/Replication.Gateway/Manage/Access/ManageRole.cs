using static Replication.Gateway.Permission;

namespace Replication.Gateway;

/// <summary>What a role can be narrowed to.</summary>
internal enum RoleReach
{
    Cluster,
    Bucket,
    Collection,
}

/// <summary>A set of rights on the manage port, under Couchbase Server's name for it.</summary>
/// <param name="Name">As it is granted.</param>
/// <param name="Title">For people.</param>
/// <param name="Reach">The narrowest thing that it can be granted on.</param>
/// <param name="Description">What it allows.</param>
/// <param name="Permissions">Null for all that there are.</param>
internal sealed record ManageRole(string Name, string Title, RoleReach Reach, string Description, Permission[]? Permissions)
{
    private static readonly Permission[] Looking = [ReadTasks, ReadBucket, ReadCollections, ReadStatistics];
    private static readonly Permission[] LookingAtLinks = [.. Looking, ReadRemoteClusters, ReadLinkDefaults, ReadLinks];
    private static readonly Permission[] Linking = [.. LookingAtLinks, ChangeRemoteClusters, ChangeLinkDefaults, ChangeLinks];
    private static readonly Permission[] Keeping = [.. Looking, ReadLinks, ChangeBucket, DeleteBucket, FlushBucket, ChangeCollections];

    public static ManageRole Administrator { get; } = new("admin", "Full Admin", RoleReach.Cluster, "Everything on the manage port.", null);

    public static ManageRole[] All { get; } =
    [
        Administrator,
        new("cluster_admin", "Cluster Admin", RoleReach.Cluster, "Manages buckets, collections and XDCR. Its links can send any bucket's documents elsewhere.", [.. Keeping, .. Linking, CreateBucket]),
        new("ro_admin", "Read-Only Admin", RoleReach.Cluster, "Sees buckets, links, indexes and users. Reads no document.", [.. LookingAtLinks, ReadIndexes, ReadUsers]),
        new("replication_admin", "XDCR Admin", RoleReach.Cluster, "Manages references to other clusters, and links from any bucket.", Linking),
        new("analytics_reader", "Analytics Reader", RoleReach.Cluster, "Runs analytics queries on any bucket.", [Analyze]),
        new("bucket_admin", "Bucket Admin", RoleReach.Bucket, "Changes, flushes and drops the bucket, and manages its collections. Reads no document.", Keeping),
        new("bucket_full_access", "Application Access", RoleReach.Bucket, "All of the bucket's documents, queries, indexes, views and searches, and flushing it.",
        [
            .. Looking, FlushBucket, ReadDocuments, WriteDocuments, Select, Insert, Update, Delete, Analyze, ReadIndexes, ChangeIndexes, ReadViews, ChangeViews, Search, ChangeSearchIndexes,
        ]),
        new("replication_target", "XDCR Inbound", RoleReach.Bucket, "Lets another cluster's link write into the bucket.", [.. Looking, XdcrInbound]),
        new("views_admin", "Views Admin", RoleReach.Bucket, "Manages and queries the bucket's views.", [ReadViews, ChangeViews]),
        new("views_reader", "Views Reader", RoleReach.Bucket, "Queries the bucket's views.", [ReadViews]),
        new("fts_admin", "Search Admin", RoleReach.Bucket, "Manages and queries the bucket's search indexes.", [Search, ChangeSearchIndexes]),
        new("fts_searcher", "Search Reader", RoleReach.Collection, "Queries search indexes.", [Search]),
        new("data_reader", "Data Reader", RoleReach.Collection, "Reads documents by id.", [ReadDocuments]),
        new("data_writer", "Data Writer", RoleReach.Collection, "Writes and deletes documents by id.", [WriteDocuments]),
        new("query_select", "Query Select", RoleReach.Collection, "Runs SELECT.", [Select]),
        new("query_insert", "Query Insert", RoleReach.Collection, "Runs INSERT, and with query_update UPSERT.", [Insert]),
        new("query_update", "Query Update", RoleReach.Collection, "Runs UPDATE.", [Update]),
        new("query_delete", "Query Delete", RoleReach.Collection, "Runs DELETE.", [Delete]),
        new("query_manage_index", "Query Manage Index", RoleReach.Collection, "Creates, lists and drops query indexes.", [ReadIndexes, ChangeIndexes]),
        new("analytics_select", "Analytics Select", RoleReach.Collection, "Runs analytics queries.", [Analyze]),
    ];

    public static ManageRole? Find(string name) => Array.Find(All, role => role.Name == name);
}
