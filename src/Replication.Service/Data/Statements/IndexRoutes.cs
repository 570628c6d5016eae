using Replication.Gateway;
using Replication.Querying;

namespace Replication.Service;

/// <summary>Manages query indexes, by routes and by statements.</summary>
internal static class IndexRoutes
{
    public static ManageRoute[] All { get; } =
    [
        DataApi.Route("GET", DataApi.Bucket + "/indexes", Permission.ReadIndexes, ListAllAsync),
        DataApi.Route("GET", DataApi.Collection + "/indexes", Permission.ReadIndexes, async request => await ListAsync(request, [await DataTarget.OpenAsync(request, Permission.ReadIndexes)])),
        Change("POST", "", (_, indexes) => indexes.BuildDeferredAsync(null)),
        Change("PUT", "/{name}", CreateAsync),
        Change("DELETE", "/{name}", (request, indexes) => indexes.DropAsync(request.Arguments[3], request.Flag("if_needed"))),
    ];

    /// <summary>Gives the statement's rows, which are none.</summary>
    public static async Task<IAsyncEnumerable<byte[]>> RunAsync(GatewayRequest request, StatementRequest statement, ChangeCommand command)
    {
        var indexes = new ServerIndexes(await DataTarget.OpenAsync(request, statement.NameOf(command.Target.Collection), Permission.ChangeIndexes));
        await NamingFailuresAsync(() => command switch
        {
            CreateIndexCommand create => indexes.CreateAsync(
                new ServerIndex(create.Name, [.. create.Keys.Select(SqlText.Of)], create.Where?.ToString(), create.IsDeferred ? ServerIndexes.Deferred : ServerIndexes.Online), create.IfNeeded),
            DropIndexCommand drop => indexes.DropAsync(drop.Name, drop.IfNeeded),
            _ => indexes.BuildDeferredAsync(((BuildIndexCommand)command).Names),
        });
        return AsyncEnumerable.Empty<byte[]>();
    }

    private static ManageRoute Change(string method, string rest, Func<GatewayRequest, ServerIndexes, Task> change) =>
        DataApi.Route(method, $"{DataApi.Collection}/indexes{rest}", Permission.ChangeIndexes, async request =>
        {
            var indexes = new ServerIndexes(await DataTarget.OpenAsync(request, Permission.ChangeIndexes));
            await NamingFailuresAsync(() => change(request, indexes));
            await request.ReplyAsync(204);
        });

    /// <summary>Part of the work may have been done, so no failure of it is passed off as one to retry.</summary>
    private static async Task NamingFailuresAsync(Func<Task> change)
    {
        try
        {
            await change();
        }
        catch (Exception error) when (error is ReplicationException or OperationCanceledException)
        {
            throw new DataException(DataError.IndexFailure, error.Message);
        }
    }

    private static async Task CreateAsync(GatewayRequest request, ServerIndexes indexes)
    {
        var (isPrimary, index) = await request.ReadObjectAsync(json => (JsonPieces.IsTrue(json, "primary"), new ServerIndex(
            request.Arguments[3],
            json.TryGetProperty("keys", out var keys) ? [.. keys.EnumerateArray().Select(key => key.GetString() ?? "")] : [],
            BlobFinder.StringOf(json, "where"),
            JsonPieces.IsTrue(json, "deferred") ? ServerIndexes.Deferred : ServerIndexes.Online)));
        await (isPrimary == (index.Keys.Length == 0) && !(isPrimary && index.Where is not null)
            ? indexes.CreateAsync(index, request.Flag("if_needed"))
            : throw DataException.Invalid("An index needs keys, unless it is primary, which takes no keys and no condition."));
    }

    private static async Task ListAllAsync(GatewayRequest request)
    {
        request.User.Require(Permission.ReadIndexes, request.Arguments[0]);
        var bucket = await DataTarget.OpenBucketAsync(request, request.Arguments[0]);
        await ListAsync(request, [.. bucket.Setup.Keyspaces.Select(keyspace => new DataTarget(bucket, keyspace))]);
    }

    private static Task ListAsync(GatewayRequest request, DataTarget[] targets) => request.ReplyAsync(200, writer => writer.WriteList(
        null,
        targets.SelectMany(target => new ServerIndexes(target).List(), (target, index) => (Collection: target.Keyspace.Name, Index: index)),
        static (list, each) => list.WriteObject(null, json =>
        {
            json.WriteString("name", each.Index.Name);
            json.WriteString("scope", each.Collection.Scope);
            json.WriteString("collection", each.Collection.Name);
            json.WriteBoolean("primary", each.Index.Keys.Length == 0);
            json.WriteString("state", each.Index.State);
            json.WriteStrings("keys", each.Index.Keys);
            json.WriteString("where", each.Index.Where);
        })));
}
