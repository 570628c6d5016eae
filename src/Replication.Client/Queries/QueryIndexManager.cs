using System.Text.Json;

namespace Replication.Client;

/// <param name="dispatcher">The cluster's.</param>
/// <param name="scope">Set, with <paramref name="collection"/>, for the manager of one collection.</param>
/// <param name="collection">That collection.</param>
internal sealed class QueryIndexManager(Dispatcher dispatcher, string? scope = null, string? collection = null) : IQueryIndexManager
{
    public const string Primary = "#primary";

    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(100);

    public async Task<IEnumerable<QueryIndex>> GetAllIndexesAsync(string bucketName, GetAllQueryIndexOptions? options = null) =>
        collection is null && options?.CollectionValue is null
            ? await ListAsync(bucketName, $"/v1/buckets/{Addresses.Segment(bucketName, "bucket's name")}/indexes", options, options?.ScopeValue).ConfigureAwait(false)
            : await ListAsync(bucketName, PathOf(bucketName, options), options).ConfigureAwait(false);

    public Task CreateIndexAsync(string bucketName, string indexName, IEnumerable<string> indexKeys, CreateQueryIndexOptions? options = null) =>
        CreateAsync(bucketName, indexName, [.. indexKeys], options);

    public Task CreatePrimaryIndexAsync(string bucketName, CreatePrimaryQueryIndexOptions? options = null) => CreateAsync(bucketName, options?.IndexValue ?? Primary, null, options);

    public Task DropIndexAsync(string bucketName, string indexName, DropQueryIndexOptions? options = null) => DropAsync(bucketName, indexName, options);

    public Task DropPrimaryIndexAsync(string bucketName, DropPrimaryQueryIndexOptions? options = null) => DropAsync(bucketName, options?.IndexValue ?? Primary, options);

    public async Task BuildDeferredIndexesAsync(string bucketName, BuildDeferredQueryIndexOptions? options = null) =>
        await dispatcher.SendAsync(new Call("build_indexes", HttpMethod.Post, PathOf(bucketName, options), options, dispatcher.Options.ManagementTimeout) { Idempotent = true }).ConfigureAwait(false);

    public Task WatchIndexesAsync(string bucketName, IEnumerable<string> indexNames, WatchQueryIndexOptions? options = null) =>
        WatchAsync(bucketName, indexNames, dispatcher.Options.ManagementTimeout, options);

    public async Task WatchAsync(string bucket, IEnumerable<string> indexNames, TimeSpan duration, WatchQueryIndexOptions? options)
    {
        string[] names = [.. indexNames, .. options?.IndexValue is { } primary ? [primary] : Array.Empty<string>()];
        var whole = new Call("watch_indexes", HttpMethod.Get, PathOf(bucket, options), options, duration);
        using var deadline = dispatcher.DeadlineOf(whole);
        var each = new GetAllQueryIndexOptions().CancellationToken(deadline.Token).Timeout(whole.Timeout).RetryStrategy(options?.Strategy ?? dispatcher.Options.RetryStrategy ?? new BestEffortRetryStrategy());
        try
        {
            while (await ListAsync(bucket, whole.Path, each).ConfigureAwait(false) is var indexes
                && names.Select(name => indexes.Find(index => index.Name == name) ?? throw new IndexNotFoundException($"There is no index {Quoting.Quote(name)}.")).ToList().Exists(index => index.State != "online"))
            {
                await Task.Delay(WatchInterval, deadline.Token).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException)
        {
            throw dispatcher.Interrupted(whole, null);
        }
    }

    private async Task<List<QueryIndex>> ListAsync(string bucket, string path, OperationOptions? options, string? onlyScope = null)
    {
        var reply = await dispatcher.SendAsync(new Call("get_indexes", HttpMethod.Get, path, options, dispatcher.Options.ManagementTimeout)).ConfigureAwait(false);
        return [.. reply.Json.EnumerateArray().Select(Read).Where(index => onlyScope is null || index.ScopeName == onlyScope)];

        QueryIndex Read(JsonElement index) => new(
            index.GetProperty("name").GetString()!,
            index.GetProperty("primary").GetBoolean(),
            index.GetProperty("state").GetString()!,
            [.. index.GetProperty("keys").EnumerateArray().Select(key => key.GetString()!)],
            index.GetProperty("where").GetString(),
            bucket,
            index.GetProperty("scope").GetString()!,
            index.GetProperty("collection").GetString()!);
    }

    private async Task CreateAsync<TOptions>(string bucket, string name, string[]? keys, QueryIndexOptions<TOptions>? options)
        where TOptions : QueryIndexOptions<TOptions>
    {
        var body = Replies.Object(writer =>
        {
            writer.WriteBoolean("primary", keys is null);
            writer.WriteBoolean("deferred", options?.IsDeferred == true);
            writer.WriteStartArray("keys");
            Array.ForEach(keys ?? [], writer.WriteStringValue);
            writer.WriteEndArray();
        });
        await ChangeAsync<TOptions>("create_index", HttpMethod.Put, $"{PathOf(bucket, options)}/{Addresses.Segment(name, "index's name")}", body, options).ConfigureAwait(false);
    }

    private async Task DropAsync<TOptions>(string bucket, string name, QueryIndexOptions<TOptions>? options)
        where TOptions : QueryIndexOptions<TOptions> =>
        await ChangeAsync("drop_index", HttpMethod.Delete, $"{PathOf(bucket, options)}/{Addresses.Segment(name, "index's name")}", default, options).ConfigureAwait(false);

    private Task<Reply> ChangeAsync<TOptions>(string call, HttpMethod method, string path, ReadOnlyMemory<byte> body, QueryIndexOptions<TOptions>? options)
        where TOptions : QueryIndexOptions<TOptions> =>
        dispatcher.SendAsync(new Call(call, method, options?.Ignores == true ? $"{path}?if_needed=true" : path, options, dispatcher.Options.ManagementTimeout) { Body = body });

    private string PathOf<TOptions>(string bucket, QueryIndexOptions<TOptions>? options)
        where TOptions : QueryIndexOptions<TOptions> =>
        collection is not null && (options?.ScopeValue ?? options?.CollectionValue) is not null ? throw new InvalidArgumentException("A collection's own index manager takes no scope or collection name.")
        : $"/v1/buckets/{Addresses.Segment(bucket, "bucket's name")}/scopes/{Addresses.Segment(scope ?? options?.ScopeValue ?? CollectionName.Default.Scope, "scope's name")}"
            + $"/collections/{Addresses.Segment(collection ?? options?.CollectionValue ?? CollectionName.Default.Name, "collection's name")}/indexes";
}

internal sealed class CollectionQueryIndexManager(QueryIndexManager manager, string bucket) : ICollectionQueryIndexManager
{
    public Task<IEnumerable<QueryIndex>> GetAllIndexesAsync(GetAllQueryIndexOptions? options = null) => manager.GetAllIndexesAsync(bucket, options);

    public Task CreateIndexAsync(string indexName, IEnumerable<string> fields, CreateQueryIndexOptions? options = null) => manager.CreateIndexAsync(bucket, indexName, fields, options);

    public Task CreatePrimaryIndexAsync(CreatePrimaryQueryIndexOptions? options = null) => manager.CreatePrimaryIndexAsync(bucket, options);

    public Task DropIndexAsync(string indexName, DropQueryIndexOptions? options = null) => manager.DropIndexAsync(bucket, indexName, options);

    public Task DropPrimaryIndexAsync(DropPrimaryQueryIndexOptions? options = null) => manager.DropPrimaryIndexAsync(bucket, options);

    public Task BuildDeferredIndexesAsync(BuildDeferredQueryIndexOptions? options = null) => manager.BuildDeferredIndexesAsync(bucket, options);

    public Task WatchIndexesAsync(IEnumerable<string> indexNames, TimeSpan duration, WatchQueryIndexOptions? options = null) => manager.WatchAsync(bucket, indexNames, duration, options);
}
