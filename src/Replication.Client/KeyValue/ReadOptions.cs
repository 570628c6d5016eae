namespace Replication.Client;

/// <summary>The options of a call that reads a whole document.</summary>
/// <typeparam name="TSelf">The options' own type.</typeparam>
public abstract class ReadOptions<TSelf> : OperationOptions<TSelf>
    where TSelf : ReadOptions<TSelf>
{
    private protected ReadOptions()
    {
    }

    internal ITypeTranscoder? TranscoderValue { get; private set; }

    /// <summary>In place of the cluster's.</summary>
    public TSelf Transcoder(ITypeTranscoder? transcoder) => With(TranscoderValue = transcoder);
}

/// <summary>For <see cref="ICouchbaseCollection.GetAsync"/>.</summary>
public sealed class GetOptions : ReadOptions<GetOptions>
{
    internal bool WantsExpiry { get; private set; }

    internal string[] Paths { get; private set; } = [];

    /// <summary>Gives the result its <see cref="IGetResult.ExpiryTime"/>.</summary>
    public GetOptions Expiry() => With(WantsExpiry = true);

    /// <summary>Reads only these paths. Those that are missing are left out.</summary>
    public GetOptions Projection(params string[] fields) => With(Paths = [.. Paths, .. fields]);
}

/// <summary>For <see cref="ICouchbaseCollection.GetAndTouchAsync"/>.</summary>
public sealed class GetAndTouchOptions : ReadOptions<GetAndTouchOptions>;

/// <summary>For <see cref="ICouchbaseCollection.GetAndLockAsync"/>.</summary>
public sealed class GetAndLockOptions : ReadOptions<GetAndLockOptions>;

/// <summary>For <see cref="ICouchbaseCollection.GetAnyReplicaAsync"/>.</summary>
public sealed class GetAnyReplicaOptions : ReadOptions<GetAnyReplicaOptions>;

/// <summary>For <see cref="ICouchbaseCollection.GetAllReplicasAsync"/>.</summary>
public sealed class GetAllReplicasOptions : ReadOptions<GetAllReplicasOptions>;

/// <summary>For <see cref="ICouchbaseCollection.ExistsAsync"/>.</summary>
public sealed class ExistsOptions : OperationOptions<ExistsOptions>;

/// <summary>For <see cref="ICouchbaseCollection.TouchAsync"/>.</summary>
public sealed class TouchOptions : OperationOptions<TouchOptions>;

/// <summary>For <see cref="ICouchbaseCollection.UnlockAsync"/>.</summary>
public sealed class UnlockOptions : OperationOptions<UnlockOptions>;
