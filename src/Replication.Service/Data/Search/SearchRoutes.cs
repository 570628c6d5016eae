using System.Diagnostics;
using Replication.Gateway;
using Replication.Querying;
using Replication.Rows;

namespace Replication.Service;

/// <summary>Search indexes and searches, of the cluster and of each scope.</summary>
internal static class SearchRoutes
{
    public static ManageRoute[] All { get; } = [.. RoutesUnder("v1/search"), .. RoutesUnder(DataApi.Bucket + "/scopes/{scope}/search")];

    private static ManageRoute[] RoutesUnder(string path) =>
    [
        DataApi.Route("GET", path, Permission.Search, ListAsync),
        DataApi.Route("GET", path + "/{name}", Permission.Search, GetAsync),
        DataApi.Route("PUT", path + "/{name}", Permission.ChangeSearchIndexes, UpsertAsync),
        DataApi.Route("DELETE", path + "/{name}", Permission.ChangeSearchIndexes, DropAsync),
        DataApi.Route("GET", path + "/{name}/count", Permission.Search, CountAsync),
        DataApi.Route("POST", path + "/{name}/query", Permission.Search, SearchAsync),
    ];

    /// <summary>The bucket is null for an index of the cluster, whose name does not tell it.</summary>
    private static (string? Bucket, string Scope, string Name) PlaceOf(GatewayRequest request) => request.Arguments switch
    {
        [var bucket, var scope, var name] => (bucket, scope, name),
        [var full] when full.Split('.') is [_, .., var scope, var name] parts && scope.Length > 0 => (string.Join('.', parts[..^2]), scope, name),
        var other => (null, "", other[0]),
    };

    /// <summary>A user with no such right anywhere in the bucket learns nothing of it.</summary>
    private static Task<GatewayDatabase> OpenBucketAsync(GatewayRequest request, Permission permission, string bucket) =>
        Array.Exists(request.User.Grants, grant => grant.Gives(permission, [bucket, .. grant.Names.Skip(1)]))
            ? DataTarget.OpenBucketAsync(request, bucket)
            : throw ManageException.Forbidden(permission.NameFor(bucket));

    private static async Task<List<string>> BucketsWithAsync(GatewayRequest request, string name) =>
        [.. (await request.Server.Databases.AllAsync()).Where(bucket => new SearchCatalog(bucket).Find("", name) is not null).Select(bucket => bucket.Name)];

    private static async Task<GatewayDatabase> OpenAsync(GatewayRequest request, Permission permission)
    {
        var (bucket, _, name) = PlaceOf(request);
        return await OpenBucketAsync(request, permission, bucket ?? (await BucketsWithAsync(request, name)).FirstOrDefault() ?? throw SearchCatalog.NotFound(name));
    }

    /// <summary>The index, and those of its collections that are named, or all. The user must have the right to search each.</summary>
    private static (SearchDefinition Definition, SearchMapping Mapping, CollectionName[] Collections) Find(GatewayRequest request, GatewayDatabase bucket, DatabaseView view, string[] named)
    {
        var (_, scope, name) = PlaceOf(request);
        var definition = SearchCatalog.Find(view, scope, name)?.Definition ?? throw SearchCatalog.NotFound(name);
        var mapping = definition.Mapping();
        var collections = Array.FindAll(mapping.Collections, collection => named.Length == 0 || named.Contains(collection.Name));
        Array.ForEach(collections, collection => request.User.Require(Permission.Search, bucket.Name, collection.Scope, collection.Name));
        return named.Except(collections.Select(collection => collection.Name)).FirstOrDefault() is { } strange
            ? throw DataException.Invalid($"The search index {Quoting.Quote(name)} maps no collection {Quoting.Quote(strange)}.")
            : (definition, mapping, collections);
    }

    private static async Task ListAsync(GatewayRequest request)
    {
        var scope = request.Arguments.ElementAtOrDefault(1);
        IReadOnlyList<GatewayDatabase> buckets = scope is null ? await request.Server.Databases.AllAsync() : [await OpenBucketAsync(request, Permission.Search, request.Arguments[0])];
        var visible = (
            from bucket in buckets
            from definition in new SearchCatalog(bucket).List()
            where (scope is null || definition.Scope == scope) && definition.Mapping().Collections.All(each => request.User.Has(Permission.Search, bucket.Name, each.Scope, each.Name))
            select (Bucket: bucket.Name, Definition: definition)).ToList();
        await request.ReplyAsync(200, writer => writer.WriteList(null, visible, (list, each) => list.WriteObject(null, json => each.Definition.WriteMembers(json, each.Bucket, scope is not null))));
    }

    private static async Task GetAsync(GatewayRequest request)
    {
        var bucket = await OpenAsync(request, Permission.Search);
        using var view = bucket.Database.Read();
        var definition = Find(request, bucket, view, []).Definition;
        await request.ReplyObjectAsync(200, writer => definition.WriteMembers(writer, bucket.Name, isInScope: request.Arguments.Length > 1));
    }

    private static async Task UpsertAsync(GatewayRequest request)
    {
        var (ofPath, scope, name) = PlaceOf(request);
        var (definition, source, replaces) = await request.ReadObjectAsync(json => SearchDefinition.Read(json, scope, name));
        var bucketName = (ofPath ?? source) is { } known && known == (source ?? ofPath)
            ? known
            : throw DataException.Invalid("The sourceName of a search index must be its bucket.");
        var bucket = await OpenBucketAsync(request, Permission.ChangeSearchIndexes, bucketName);
        foreach (var collection in definition.Mapping().Collections)
        {
            await DataTarget.OpenAsync(request, new KeyspaceName(bucketName, collection.Scope, collection.Name), Permission.ChangeSearchIndexes);
        }

        if (await IsElsewhereAsync())
        {
            throw replaces is null ? SearchCatalog.Exists(name) : DataException.Invalid("A search index cannot move to another bucket. Drop it first.");
        }

        await ChangeAsync(request, async () =>
        {
            await new SearchCatalog(bucket).SaveAsync(definition, replaces);
            if (replaces is null && await IsElsewhereAsync())
            {
                // Another bucket took the name during the build.
                await new SearchCatalog(bucket).DropAsync(scope, name);
                throw SearchCatalog.Exists(name);
            }
        });

        async Task<bool> IsElsewhereAsync() => ofPath is null && (await BucketsWithAsync(request, name)).Exists(other => other != bucketName);
    }

    private static async Task DropAsync(GatewayRequest request)
    {
        var (bucket, (_, scope, name)) = (await OpenAsync(request, Permission.ChangeSearchIndexes), PlaceOf(request));
        await ChangeAsync(request, () => new SearchCatalog(bucket).DropAsync(scope, name));
    }

    /// <summary>Part of the work may have been done, so no failure of it is passed off as one to retry.</summary>
    private static async Task ChangeAsync(GatewayRequest request, Func<Task> change)
    {
        try
        {
            await change();
        }
        catch (Exception error) when (error is ReplicationException or OperationCanceledException)
        {
            throw new DataException(DataError.IndexFailure, error.Message);
        }

        await request.ReplyAsync(204);
    }

    private static async Task CountAsync(GatewayRequest request)
    {
        var bucket = await OpenAsync(request, Permission.Search);
        using var view = bucket.Database.Read();
        var (definition, mapping, collections) = Find(request, bucket, view, []);
        var source = new SearchCatalog(bucket).Open(view, definition, mapping, collections, request.Context.RequestAborted);
        var count = await Task.Run(() => source.All().Count);
        await request.ReplyObjectAsync(200, writer => writer.WriteNumber("count", count));
    }

    private static async Task SearchAsync(GatewayRequest request)
    {
        var (start, bucket) = (Stopwatch.GetTimestamp(), await OpenAsync(request, Permission.Search));
        var search = await request.ReadObjectAsync(json => new SearchJson(json.Clone(), "search"));
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(request.Context.RequestAborted, request.Interrupted, request.Stopping);
        using var view = bucket.Database.Read();
        var (definition, mapping, collections) = Find(request, bucket, view, search.Texts("collections"));
        if (search.Child("consistent_with").Number(bucket.Name) > view.State.LastSequence)
        {
            throw new DataException(DataError.IndexFailure, $"The bucket {Quoting.Quote(bucket.Name)} lacks a write that the search must see. It has been restored or created again since.");
        }

        var run = await Task.Run(() => new SearchRun(new SearchCatalog(bucket).Open(view, definition, mapping, collections, stop.Token), search));
        await RowReply.SendAsync(request, run.Hits.ToAsyncEnumerable(), meta =>
        {
            run.WriteSummary(meta);
            meta.WriteNumber("took", (long)Stopwatch.GetElapsedTime(start).TotalNanoseconds);
        }, error => DataException.Of(request, error));
    }
}
