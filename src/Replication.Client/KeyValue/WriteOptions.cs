namespace Replication.Client;

/// <summary>The options of a call that writes a document.</summary>
/// <typeparam name="TSelf">The options' own type.</typeparam>
public abstract class WriteOptions<TSelf> : OperationOptions<TSelf>
    where TSelf : WriteOptions<TSelf>
{
    private (DurabilityLevel Level, PersistTo Disks, ReplicateTo Replicas) _durability;

    private protected WriteOptions()
    {
    }

    internal ulong CasValue { get; private protected set; }

    internal TimeSpan? ExpiryValue { get; private protected set; }

    internal bool KeepsExpiry { get; private protected set; }

    internal ITypeTranscoder? TranscoderValue { get; private protected set; }

    /// <summary>Gives the call the longer timeout of a durable write. Every write is durable.</summary>
    public TSelf Durability(DurabilityLevel durabilityLevel) => With(_durability = (durabilityLevel, default, default));

    /// <summary>More than one disk, or any replica, fails with a <see cref="DurabilityImpossibleException"/>.</summary>
    public TSelf Durability(PersistTo persistTo, ReplicateTo replicateTo) => With(_durability = (default, persistTo, replicateTo));

    /// <summary>Whether a durability was asked for. It throws for one that cannot be met.</summary>
    internal bool CheckDurability() =>
        !Enum.IsDefined(_durability.Level) ? throw new DurabilityLevelNotAvailableException($"There is no durability level {_durability.Level}.")
        : _durability is { Disks: > PersistTo.One } or { Replicas: > ReplicateTo.None }
            ? throw new DurabilityImpossibleException("The server has one copy of each document, and no replicas to count. For more, give PostgreSQL synchronous standbys.")
        : _durability != default;
}

/// <summary>For <see cref="ICouchbaseCollection.InsertAsync"/>.</summary>
public sealed class InsertOptions : WriteOptions<InsertOptions>
{
    /// <summary>The time after which the document expires. Zero, the default, is never.</summary>
    public InsertOptions Expiry(TimeSpan expiry) => With(ExpiryValue = expiry);

    /// <summary>In place of the cluster's.</summary>
    public InsertOptions Transcoder(ITypeTranscoder? transcoder) => With(TranscoderValue = transcoder);
}

/// <summary>For <see cref="ICouchbaseCollection.UpsertAsync"/>.</summary>
public sealed class UpsertOptions : WriteOptions<UpsertOptions>
{
    /// <inheritdoc cref="InsertOptions.Expiry"/>
    public UpsertOptions Expiry(TimeSpan expiry) => With(ExpiryValue = expiry);

    /// <summary>A document that is there keeps its expiry. The options' own then counts only for a new one.</summary>
    public UpsertOptions PreserveTtl(bool preserveTtl) => With(KeepsExpiry = preserveTtl);

    /// <inheritdoc cref="InsertOptions.Transcoder"/>
    public UpsertOptions Transcoder(ITypeTranscoder? transcoder) => With(TranscoderValue = transcoder);
}

/// <summary>For <see cref="ICouchbaseCollection.ReplaceAsync"/>.</summary>
public sealed class ReplaceOptions : WriteOptions<ReplaceOptions>
{
    /// <summary>The CAS that the document must have. Zero is any.</summary>
    public ReplaceOptions Cas(ulong cas) => With(CasValue = cas);

    /// <inheritdoc cref="InsertOptions.Expiry"/>
    public ReplaceOptions Expiry(TimeSpan expiry) => With(ExpiryValue = expiry);

    /// <summary>The document keeps its expiry.</summary>
    public ReplaceOptions PreserveTtl(bool preserveTtl) => With(KeepsExpiry = preserveTtl);

    /// <inheritdoc cref="InsertOptions.Transcoder"/>
    public ReplaceOptions Transcoder(ITypeTranscoder? transcoder) => With(TranscoderValue = transcoder);
}

/// <summary>For <see cref="ICouchbaseCollection.RemoveAsync"/>.</summary>
public sealed class RemoveOptions : WriteOptions<RemoveOptions>
{
    /// <inheritdoc cref="ReplaceOptions.Cas"/>
    public RemoveOptions Cas(ulong cas) => With(CasValue = cas);
}

/// <summary>For <see cref="IBinaryCollection.AppendAsync"/>.</summary>
public sealed class AppendOptions : WriteOptions<AppendOptions>
{
    /// <inheritdoc cref="ReplaceOptions.Cas"/>
    public AppendOptions Cas(ulong cas) => With(CasValue = cas);
}

/// <summary>For <see cref="IBinaryCollection.PrependAsync"/>.</summary>
public sealed class PrependOptions : WriteOptions<PrependOptions>
{
    /// <inheritdoc cref="ReplaceOptions.Cas"/>
    public PrependOptions Cas(ulong cas) => With(CasValue = cas);
}

/// <summary>The options of a call that moves a counter.</summary>
/// <typeparam name="TSelf">The options' own type.</typeparam>
public abstract class CounterOptions<TSelf> : WriteOptions<TSelf>
    where TSelf : CounterOptions<TSelf>
{
    private protected CounterOptions()
    {
    }

    internal ulong DeltaValue { get; private set; } = 1;

    internal ulong? InitialValue { get; private set; }

    /// <summary>How far to move it; by default 1.</summary>
    public TSelf Delta(ulong delta) => With(DeltaValue = delta);

    /// <summary>What an absent counter becomes. The delta is not applied to that.</summary>
    public TSelf Initial(ulong initial) => With(InitialValue = initial);

    /// <summary>The time after which a counter that this call creates expires.</summary>
    public TSelf Expiry(TimeSpan expiry) => With(ExpiryValue = expiry);

    /// <inheritdoc cref="ReplaceOptions.Cas"/>
    public TSelf Cas(ulong cas) => With(CasValue = cas);
}

/// <summary>For <see cref="IBinaryCollection.IncrementAsync"/>.</summary>
public sealed class IncrementOptions : CounterOptions<IncrementOptions>;

/// <summary>For <see cref="IBinaryCollection.DecrementAsync"/>.</summary>
public sealed class DecrementOptions : CounterOptions<DecrementOptions>;
