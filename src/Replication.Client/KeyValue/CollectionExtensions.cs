namespace Replication.Client;

/// <summary>The calls of a collection, with lambdas that set the options or gather the specs.</summary>
public static class CollectionExtensions
{
    /// <inheritdoc cref="ICouchbaseCollection.GetAsync"/>
    public static Task<IGetResult> GetAsync(this ICouchbaseCollection collection, string id, Action<GetOptions> configureOptions) =>
        collection.GetAsync(id, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.ExistsAsync"/>
    public static Task<IExistsResult> ExistsAsync(this ICouchbaseCollection collection, string id, Action<ExistsOptions> configureOptions) =>
        collection.ExistsAsync(id, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.InsertAsync"/>
    public static Task<IMutationResult> InsertAsync<T>(this ICouchbaseCollection collection, string id, T content, Action<InsertOptions> configureOptions) =>
        collection.InsertAsync<T>(id, content, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.UpsertAsync"/>
    public static Task<IMutationResult> UpsertAsync<T>(this ICouchbaseCollection collection, string id, T content, Action<UpsertOptions> configureOptions) =>
        collection.UpsertAsync<T>(id, content, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.ReplaceAsync"/>
    public static Task<IMutationResult> ReplaceAsync<T>(this ICouchbaseCollection collection, string id, T content, Action<ReplaceOptions> configureOptions) =>
        collection.ReplaceAsync<T>(id, content, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.RemoveAsync"/>
    public static Task RemoveAsync(this ICouchbaseCollection collection, string id, Action<RemoveOptions> configureOptions) =>
        collection.RemoveAsync(id, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.TouchAsync"/>
    public static Task TouchAsync(this ICouchbaseCollection collection, string id, TimeSpan expiry, Action<TouchOptions> configureOptions) =>
        collection.TouchAsync(id, expiry, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.GetAndTouchAsync"/>
    public static Task<IGetResult> GetAndTouchAsync(this ICouchbaseCollection collection, string id, TimeSpan expiry, Action<GetAndTouchOptions> configureOptions) =>
        collection.GetAndTouchAsync(id, expiry, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.GetAndLockAsync"/>
    public static Task<IGetResult> GetAndLockAsync(this ICouchbaseCollection collection, string id, TimeSpan expiry, Action<GetAndLockOptions> configureOptions) =>
        collection.GetAndLockAsync(id, expiry, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.UnlockAsync"/>
    public static Task UnlockAsync(this ICouchbaseCollection collection, string id, ulong cas, Action<UnlockOptions> configureOptions) =>
        collection.UnlockAsync(id, cas, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.GetAnyReplicaAsync"/>
    public static Task<IGetReplicaResult> GetAnyReplicaAsync(this ICouchbaseCollection collection, string id, Action<GetAnyReplicaOptions> configureOptions) =>
        collection.GetAnyReplicaAsync(id, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.GetAllReplicasAsync"/>
    public static IEnumerable<Task<IGetReplicaResult>> GetAllReplicasAsync(this ICouchbaseCollection collection, string id, Action<GetAllReplicasOptions> configureOptions) =>
        collection.GetAllReplicasAsync(id, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.LookupInAsync"/>
    public static Task<ILookupInResult> LookupInAsync(this ICouchbaseCollection collection, string id, IEnumerable<LookupInSpec> specs, Action<LookupInOptions> configureOptions) =>
        collection.LookupInAsync(id, specs, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.MutateInAsync"/>
    public static Task<IMutateInResult> MutateInAsync(this ICouchbaseCollection collection, string id, IEnumerable<MutateInSpec> specs, Action<MutateInOptions> configureOptions) =>
        collection.MutateInAsync(id, specs, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.LookupInAsync"/>
    public static Task<ILookupInResult> LookupInAsync(this ICouchbaseCollection collection, string id, Action<LookupInSpecBuilder> configureBuilder, LookupInOptions? options = null) =>
        collection.LookupInAsync(id, OperationOptions.From(configureBuilder).Specs, options);

    /// <inheritdoc cref="ICouchbaseCollection.LookupInAsync"/>
    public static Task<ILookupInResult> LookupInAsync(this ICouchbaseCollection collection, string id, Action<LookupInSpecBuilder> configureBuilder, Action<LookupInOptions> configureOptions) =>
        collection.LookupInAsync(id, OperationOptions.From(configureBuilder).Specs, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="ICouchbaseCollection.MutateInAsync"/>
    public static Task<IMutateInResult> MutateInAsync(this ICouchbaseCollection collection, string id, Action<MutateInSpecBuilder> configureBuilder, MutateInOptions? options = null) =>
        collection.MutateInAsync(id, OperationOptions.From(configureBuilder).Specs, options);

    /// <inheritdoc cref="ICouchbaseCollection.MutateInAsync"/>
    public static Task<IMutateInResult> MutateInAsync(this ICouchbaseCollection collection, string id, Action<MutateInSpecBuilder> configureBuilder, Action<MutateInOptions> configureOptions) =>
        collection.MutateInAsync(id, OperationOptions.From(configureBuilder).Specs, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBinaryCollection.AppendAsync"/>
    public static Task<IMutationResult> AppendAsync(this IBinaryCollection collection, string id, byte[] value, Action<AppendOptions> configureOptions) =>
        collection.AppendAsync(id, value, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBinaryCollection.PrependAsync"/>
    public static Task<IMutationResult> PrependAsync(this IBinaryCollection collection, string id, byte[] value, Action<PrependOptions> configureOptions) =>
        collection.PrependAsync(id, value, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBinaryCollection.IncrementAsync"/>
    public static Task<ICounterResult> IncrementAsync(this IBinaryCollection collection, string id, Action<IncrementOptions> configureOptions) =>
        collection.IncrementAsync(id, OperationOptions.From(configureOptions));

    /// <inheritdoc cref="IBinaryCollection.DecrementAsync"/>
    public static Task<ICounterResult> DecrementAsync(this IBinaryCollection collection, string id, Action<DecrementOptions> configureOptions) =>
        collection.DecrementAsync(id, OperationOptions.From(configureOptions));
}
