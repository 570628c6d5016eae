using System.Text.Json;

namespace Replication.Client;

internal sealed class BucketManager(ManageCalls calls) : IBucketManager
{
    private const string Buckets = "/pools/default/buckets";

    public async Task CreateBucketAsync(BucketSettings settings, CreateBucketOptions? options = null) =>
        await calls.SendAsync("create_bucket", HttpMethod.Post, Buckets, options, FormOf(settings)).ConfigureAwait(false);

    public async Task UpdateBucketAsync(BucketSettings settings, UpdateBucketOptions? options = null) =>
        await calls.SendAsync("update_bucket", HttpMethod.Post, ManageCalls.BucketPath(settings.Name), options, FormOf(settings)).ConfigureAwait(false);

    public async Task DropBucketAsync(string bucketName, DropBucketOptions? options = null) =>
        await calls.SendAsync("drop_bucket", HttpMethod.Delete, ManageCalls.BucketPath(bucketName), options).ConfigureAwait(false);

    public async Task<BucketSettings> GetBucketAsync(string bucketName, GetBucketOptions? options = null) =>
        Read(await calls.ReadAsync("get_bucket", ManageCalls.BucketPath(bucketName), options).ConfigureAwait(false));

    public async Task<Dictionary<string, BucketSettings>> GetAllBucketsAsync(GetAllBucketsOptions? options = null) =>
        (await calls.ReadAsync("get_buckets", Buckets, options).ConfigureAwait(false)).EnumerateArray().Select(Read).ToDictionary(bucket => bucket.Name);

    public async Task FlushBucketAsync(string bucketName, FlushBucketOptions? options = null) =>
        await calls.SendAsync("flush_bucket", HttpMethod.Post, $"{ManageCalls.BucketPath(bucketName)}/controller/doFlush", options).ConfigureAwait(false);

    private static (string, object?)[] FormOf(BucketSettings settings) => settings.BucketType != BucketType.Couchbase
        ? throw new FeatureNotAvailableException($"There are no {settings.BucketType} buckets: every bucket is on the disk. For a cache, set MaxTtl.")
        :
        [
            ("name", settings.Name), ("flushEnabled", settings.FlushEnabled), ("maxTTL", settings.MaxTtl),
            ("conflictResolutionType", settings.ConflictResolutionType switch { null => null, ConflictResolutionType.Timestamp => "lww", _ => "seqno" }),
            ("ramQuota", settings.RamQuotaMB == 0 ? null : settings.RamQuotaMB), ("replicaNumber", settings.NumReplicas == 0 ? null : settings.NumReplicas),
        ];

    private static BucketSettings Read(JsonElement json) => new()
    {
        Name = json.GetProperty("name").GetString()!,
        FlushEnabled = json.GetProperty("controllers").TryGetProperty("flush", out _),
        MaxTtl = json.GetProperty("maxTTL").GetInt32(),
        ConflictResolutionType = json.GetProperty("conflictResolutionType").ValueEquals("lww") ? ConflictResolutionType.Timestamp : ConflictResolutionType.SequenceNumber,
    };
}
