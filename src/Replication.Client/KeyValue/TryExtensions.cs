namespace Replication.Client;

/// <summary>The calls that need a document, giving a result instead of a <see cref="DocumentNotFoundException"/>.</summary>
public static class TryExtensions
{
    /// <summary>As <see cref="ICouchbaseCollection.GetAsync"/>.</summary>
    public static async Task<ITryGetResult> TryGetAsync(this ICouchbaseCollection collection, string id, Action<GetOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.GetAsync(id, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);

    /// <summary>As <see cref="ICouchbaseCollection.GetAndLockAsync"/>.</summary>
    public static async Task<ITryGetResult> TryGetAndLockAsync(this ICouchbaseCollection collection, string id, TimeSpan expires, Action<GetAndLockOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.GetAndLockAsync(id, expires, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);

    /// <summary>As <see cref="ICouchbaseCollection.GetAndTouchAsync"/>.</summary>
    public static async Task<ITryGetResult> TryGetAndTouchAsync(this ICouchbaseCollection collection, string id, TimeSpan expires, Action<GetAndTouchOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.GetAndTouchAsync(id, expires, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);

    /// <summary>As <see cref="ICouchbaseCollection.TouchWithCasAsync"/>.</summary>
    public static async Task<ITryTouchResult> TryTouchAsync(this ICouchbaseCollection collection, string id, TimeSpan expiry, Action<TouchOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.TouchWithCasAsync(id, expiry, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);

    /// <summary>As <see cref="ICouchbaseCollection.ReplaceAsync"/>.</summary>
    public static async Task<ITryMutationResult> TryReplaceAsync<T>(this ICouchbaseCollection collection, string id, T content, Action<ReplaceOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.ReplaceAsync<T>(id, content, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);

    /// <summary>As <see cref="ICouchbaseCollection.RemoveAsync"/>.</summary>
    public static async Task<ITryRemoveResult> TryRemoveAsync(this ICouchbaseCollection collection, string id, Action<RemoveOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.RemoveAsync(id, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);

    /// <summary>As <see cref="ICouchbaseCollection.UnlockAsync"/>.</summary>
    public static async Task<ITryUnlockResult> TryUnlockAsync(this ICouchbaseCollection collection, string id, ulong cas, Action<UnlockOptions>? configureOptions = null) =>
        await TryResult.OfAsync(collection.UnlockAsync(id, cas, configureOptions is null ? null : OperationOptions.From(configureOptions))).ConfigureAwait(false);
}
