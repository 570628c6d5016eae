namespace Replication.Client;

/// <summary>What <see cref="ICouchbaseCollection.MutateInAsync"/> requires of the document.</summary>
public enum StoreSemantics
{
    /// <summary>It must be there. The default.</summary>
    Replace,

    /// <summary>It is created if it is not there.</summary>
    Upsert,

    /// <summary>It must not be there, and is created.</summary>
    Insert,
}

/// <summary>For <see cref="ICouchbaseCollection.MutateInAsync"/>.</summary>
public sealed class MutateInOptions : WriteOptions<MutateInOptions>
{
    internal StoreSemantics Semantics { get; private set; }

    internal ITypeSerializer? SerializerValue { get; private set; }

    /// <summary>Whether the document must be there. One that is created gets its parents made for every spec.</summary>
    public MutateInOptions StoreSemantics(StoreSemantics storeSemantics) => With(Semantics = storeSemantics);

    /// <inheritdoc cref="ReplaceOptions.Cas"/>
    public MutateInOptions Cas(ulong cas) => With(CasValue = cas);

    /// <summary>The time after which the document expires, or zero for never. By default its expiry stays.</summary>
    public MutateInOptions Expiry(TimeSpan expiry) => With(ExpiryValue = expiry);

    /// <inheritdoc cref="UpsertOptions.PreserveTtl"/>
    public MutateInOptions PreserveTtl(bool preserveTtl) => With(KeepsExpiry = preserveTtl);

    /// <summary>In place of the cluster's.</summary>
    public MutateInOptions Serializer(ITypeSerializer? serializer) => With(SerializerValue = serializer);

    /// <summary>Its serializer is used, in place of the cluster's.</summary>
    public MutateInOptions Transcoder(ITypeTranscoder? transcoder) => With(TranscoderValue = transcoder);
}

/// <summary>For <see cref="ICouchbaseCollection.LookupInAsync"/>. A transcoder decodes the whole document, and its serializer the parts.</summary>
public sealed class LookupInOptions : ReadOptions<LookupInOptions>
{
    internal ITypeSerializer? SerializerValue { get; private set; }

    internal bool ReadsDeleted { get; private set; }

    /// <summary>In place of the cluster's.</summary>
    public LookupInOptions Serializer(ITypeSerializer? serializer) => With(SerializerValue = serializer);

    /// <summary>Reads a deleted document too, for the extended attributes that survive.</summary>
    public LookupInOptions AccessDeleted(bool accessDeleted) => With(ReadsDeleted = accessDeleted);
}
