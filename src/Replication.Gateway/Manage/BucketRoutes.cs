using System.Text.Json;

namespace Replication.Gateway;

/// <summary>The server's databases, as Couchbase Server's buckets.</summary>
internal static class BucketRoutes
{
    public const string Buckets = "pools/default/buckets";
    public const string Bucket = Buckets + "/{bucket}";

    /// <summary>The release of Couchbase Server whose API this is. Its tools refuse some options to other editions.</summary>
    public const string ApiVersion = "7.6.0-0000-enterprise";

    private static readonly string[] Tuning =
    [
        "ramQuota", "ramQuotaMB", "replicaNumber", "replicaIndex", "threadsNumber", "evictionPolicy", "compressionMode", "storageBackend", "durabilityMinLevel", "rank",
        "numVBuckets", "purgeInterval", "autoCompactionDefined", "parallelDBAndViewCompaction", "databaseFragmentationThreshold[percentage]",
        "databaseFragmentationThreshold[size]", "viewFragmentationThreshold[percentage]", "viewFragmentationThreshold[size]", "allowedTimePeriod[fromHour]",
        "allowedTimePeriod[fromMinute]", "allowedTimePeriod[toHour]", "allowedTimePeriod[toMinute]", "allowedTimePeriod[abortOutside]",
    ];

    public static ManageRoute[] All =>
    [
        new("GET", Buckets, Permission.ReadBucket, ListAsync),
        new("POST", Buckets, Permission.CreateBucket, CreateAsync),
        new("GET", Bucket, Permission.ReadBucket, request => request.ReplyAsync(200, writer => Write(writer, request, request.Database))) { WorksOffline = true },
        new("POST", Bucket, Permission.ChangeBucket, EditAsync) { WorksOffline = true },
        new("DELETE", Bucket, Permission.DeleteBucket, DeleteAsync) { WorksOffline = true },
        new("POST", Bucket + "/controller/doFlush", Permission.FlushBucket, FlushAsync) { WorksOffline = true },
        .. CollectionRoutes.All,
    ];

    /// <summary>The one node that answers, as it was addressed. Any node serves all data, so a client needs no other.</summary>
    public static void WriteNodes(Utf8JsonWriter writer, GatewayRequest request, bool isReady = true) => writer.WriteList("nodes", [request.Context.Request.Host], (list, host) => list.WriteObject(null, node =>
    {
        node.WriteString("hostname", host.Value);
        node.WriteString("otpNode", $"replication@{host.Host}");
        node.WriteString("status", isReady ? "healthy" : "warmup");
        node.WriteString("clusterMembership", "active");
        node.WriteString("version", ApiVersion);
        node.WriteBoolean("thisNode", true);
        node.WriteStrings("services", ["kv"]);
    }));

    private static Task ListAsync(GatewayRequest request) => request.ReplyAsync(200, writer =>
        writer.WriteList(null, request.Server.Databases.All.Where(database => request.User.Has(Permission.ReadBucket, database.Name)), (list, database) => Write(list, request, database)));

    private static async Task CreateAsync(GatewayRequest request)
    {
        const string Exists = "Bucket with given name already exists";
        var (form, registry) = (await ManageForm.ReadAsync(request), request.Server.Databases);
        var (name, (mode, mayBeFlushed, life)) = (form.Required("name"), ReadSettings(form));

        // Some file systems would give one folder to two names that differ only in case.
        if ((DatabaseRegistry.FaultOfName(name) ?? (registry.All.Any(database => database.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) ? Exists : null)) is { } fault)
        {
            form.Refuse("name", fault);
        }

        form.Finish(isWrapped: true);
        try
        {
            await registry.CreateAsync(name, DatabaseSettings.Read(name, []), database =>
                BucketSettings.ChangeAsync(database.Database, before => before with { ConflictMode = mode ?? default, MayBeFlushed = mayBeFlushed ?? false, LongestLife = life ?? 0 }));
        }
        catch (ReplicationException error) when (error is { Domain: ErrorDomain.Http, Code: 412 })
        {
            throw ManageException.Wrapped("name", Exists);
        }

        form.Warn(request);
        request.Context.Response.Headers.Location = $"/{Buckets}/{Uri.EscapeDataString(name)}";
        await request.ReplyAsync(202);
    }

    private static async Task EditAsync(GatewayRequest request)
    {
        var (form, database) = (await ManageForm.ReadAsync(request), request.Database);
        var (mode, mayBeFlushed, life) = ReadSettings(form);
        if (form.Text("name") is { } name && name != database.Name)
        {
            form.Refuse("name", "A bucket cannot be renamed");
        }

        if (mode is not null && mode != BucketSettings.Of(database.Database).ConflictMode)
        {
            form.Refuse("conflictResolutionType", "The conflict mode is fixed when the bucket is created");
        }

        form.Finish(isWrapped: true);
        await BucketSettings.ChangeAsync(database.Database, before => before with { MayBeFlushed = mayBeFlushed ?? before.MayBeFlushed, LongestLife = life ?? before.LongestLife });
        form.Warn(request);
        await request.ReplyAsync(200);
    }

    private static async Task DeleteAsync(GatewayRequest request)
    {
        await request.Server.Databases.DeleteAsync(request.Database.Name);
        await request.ReplyAsync(200);
    }

    private static async Task FlushAsync(GatewayRequest request)
    {
        await (BucketSettings.Of(request.Database.Database).MayBeFlushed
            ? BucketContents.FlushAsync(request.Database)
            : throw ManageException.Bare(ManageException.Whole, "Flush is disabled for the bucket"));
        await request.ReplyAsync(200);
    }

    private static (ConflictMode? Mode, bool? MayBeFlushed, int? LongestLife) ReadSettings(ManageForm form)
    {
        form.Ignore(Tuning);
        form.OneOf("bucketType", "couchbase", "membase");
        var mode = form.OneOf("conflictResolutionType", "seqno", "lww");
        return (mode is null ? null : mode == "lww" ? ConflictMode.Timestamp : ConflictMode.SequenceNumber, form.Flag("flushEnabled"), form.Whole("maxTTL", 0, int.MaxValue));
    }

    /// <summary>The figures of memory, replicas and partitions are there for tools that fail without them.</summary>
    private static void Write(Utf8JsonWriter writer, GatewayRequest request, GatewayDatabase database) => writer.WriteObject(null, bucket =>
    {
        var (settings, uri) = (BucketSettings.Of(database.Database), $"/{Buckets}/{Uri.EscapeDataString(database.Name)}");
        using var view = database.Database.Read();
        bucket.WriteString("name", database.Name);
        bucket.WriteString("uuid", view.State.Source.ToString("N"));
        bucket.WriteString("uri", uri);
        bucket.WriteString("bucketType", "membase");
        bucket.WriteString("conflictResolutionType", BucketSettings.NameOf(settings.ConflictMode));
        bucket.WriteString("collectionsManifestUid", CollectionRoutes.UidOf(settings.ManifestVersion));
        bucket.WriteNumber("maxTTL", settings.LongestLife);
        bucket.WriteNumber("replicaNumber", 0);
        bucket.WriteNumber("numVBuckets", 1);
        bucket.WriteObject("quota", quota => quota.WriteNumber("ram", 0));
        bucket.WriteObject("basicStats", stats =>
        {
            stats.WriteNumber("itemCount", database.Setup.Keyspaces.Sum(keyspace => view.FindCollection(keyspace.Number)?.Count ?? 0));
            stats.WriteNumber("memUsed", 0);
        });
        bucket.WriteObject("controllers", controllers =>
        {
            if (settings.MayBeFlushed)
            {
                controllers.WriteString("flush", $"{uri}/controller/doFlush");
            }
        });
        WriteNodes(bucket, request, database.IsOnline);
    });
}
