namespace Replication.Client;

/// <summary>The server's buckets, which are its databases.</summary>
public interface IBucketManager
{
    /// <summary>Creates a bucket, which the gateway then serves too.</summary>
    Task CreateBucketAsync(BucketSettings settings, CreateBucketOptions? options = null);

    /// <summary>Changes whether a bucket may be flushed, and how long its documents live.</summary>
    Task UpdateBucketAsync(BucketSettings settings, UpdateBucketOptions? options = null);

    /// <summary>Deletes a bucket with all that it holds.</summary>
    Task DropBucketAsync(string bucketName, DropBucketOptions? options = null);

    /// <summary>Reads a bucket's settings.</summary>
    Task<BucketSettings> GetBucketAsync(string bucketName, GetBucketOptions? options = null);

    /// <summary>Lists the buckets that the user may see, by name.</summary>
    Task<Dictionary<string, BucketSettings>> GetAllBucketsAsync(GetAllBucketsOptions? options = null);

    /// <summary>Purges all of a bucket's documents. Devices keep their copies.</summary>
    Task FlushBucketAsync(string bucketName, FlushBucketOptions? options = null);
}

/// <summary>For <c>CreateBucketAsync</c>.</summary>
public sealed class CreateBucketOptions : OperationOptions<CreateBucketOptions>;

/// <summary>For <c>UpdateBucketAsync</c>.</summary>
public sealed class UpdateBucketOptions : OperationOptions<UpdateBucketOptions>;

/// <summary>For <c>DropBucketAsync</c>.</summary>
public sealed class DropBucketOptions : OperationOptions<DropBucketOptions>;

/// <summary>For <c>GetBucketAsync</c>.</summary>
public sealed class GetBucketOptions : OperationOptions<GetBucketOptions>;

/// <summary>For <c>GetAllBucketsAsync</c>.</summary>
public sealed class GetAllBucketsOptions : OperationOptions<GetAllBucketsOptions>;

/// <summary>For <c>FlushBucketAsync</c>.</summary>
public sealed class FlushBucketOptions : OperationOptions<FlushBucketOptions>;
