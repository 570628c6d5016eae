namespace Replication.Client;

internal sealed class CollectionManager(ManageCalls calls, string bucket) : ICouchbaseCollectionManager
{
    private string Scopes => $"{ManageCalls.BucketPath(bucket)}/scopes";

    public async Task<IEnumerable<ScopeSpec>> GetAllScopesAsync(GetAllScopesOptions? options = null) =>
    [
        .. from scope in (await calls.ReadAsync("get_scopes", Scopes, options).ConfigureAwait(false)).GetProperty("scopes").EnumerateArray()
           let name = scope.GetProperty("name").GetString()!
           let collections = scope.GetProperty("collections").EnumerateArray().Select(collection => new CollectionSpec(name, collection.GetProperty("name").GetString()!)
           {
               MaxExpiry = collection.GetProperty("maxTTL").GetInt32() is not 0 and var seconds ? TimeSpan.FromSeconds(seconds) : null,
           })
           select new ScopeSpec(name, [.. collections]),
    ];

    public async Task CreateScopeAsync(string scopeName, CreateScopeOptions? options = null) =>
        await calls.SendAsync("create_scope", HttpMethod.Post, Scopes, options, ("name", scopeName)).ConfigureAwait(false);

    public async Task DropScopeAsync(string scopeName, DropScopeOptions? options = null) =>
        await calls.SendAsync("drop_scope", HttpMethod.Delete, PathOf(scopeName), options).ConfigureAwait(false);

    public async Task CreateCollectionAsync(string scopeName, string collectionName, CreateCollectionSettings? settings = null, CreateCollectionOptions? options = null) =>
        await calls.SendAsync("create_collection", HttpMethod.Post, $"{PathOf(scopeName)}/collections", options, ("name", collectionName), LifeOf(settings?.MaxExpiry)).ConfigureAwait(false);

    public async Task UpdateCollectionAsync(string scopeName, string collectionName, UpdateCollectionSettings settings, UpdateCollectionOptions? options = null) =>
        await calls.SendAsync("update_collection", HttpMethod.Patch, PathOf(scopeName, collectionName), options, LifeOf(settings.MaxExpiry)).ConfigureAwait(false);

    public async Task DropCollectionAsync(string scopeName, string collectionName, DropCollectionOptions? options = null) =>
        await calls.SendAsync("drop_collection", HttpMethod.Delete, PathOf(scopeName, collectionName), options).ConfigureAwait(false);

    private static (string, object?) LifeOf(TimeSpan? life) => ("maxTTL", life is { } time ? (long)Math.Ceiling(time.TotalSeconds) : null);

    private string PathOf(string scope) => $"{Scopes}/{Addresses.Segment(scope, "scope's name")}";

    private string PathOf(string scope, string collection) => $"{PathOf(scope)}/collections/{Addresses.Segment(collection, "collection's name")}";
}
