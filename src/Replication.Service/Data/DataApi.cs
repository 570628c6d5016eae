using Replication.Gateway;

namespace Replication.Service;

/// <summary>The routes under <c>/v1</c> on the manage port, which the SDK-style client calls. openapi.json describes them.</summary>
internal static class DataApi
{
    public const string Bucket = "v1/buckets/{b}";
    public const string Collection = Bucket + "/scopes/{scope}/collections/{collection}";

    public static ManageRoute[] Routes() =>
    [
        Route("GET", "v1/ping", Permission.ReadPools, PingAsync),
        Route("GET", Bucket + "/ping", Permission.ReadPools, PingAsync),
        Route("GET", "v1/openapi.json", Permission.ReadPools, DescribeAsync),
        .. new DocumentRoutes().All, .. new StatementRoutes().All, .. IndexRoutes.All, .. DesignRoutes.All, .. SearchRoutes.All,
    ];

    /// <summary>A route whose failures have the data API's form. Its handler opens what the path names, and asks for the permission on that.</summary>
    public static ManageRoute Route(string methods, string pattern, Permission permission, Func<GatewayRequest, Task> handle) => new(methods, pattern, permission, async request =>
    {
        try
        {
            await handle(request);
        }
        catch (Exception error) when (error is not ManageException)
        {
            var failure = DataException.Of(request, error);
            throw new ManageException(failure.Status, failure.ToJson(), failure.Message);
        }
    })
    { FindsItsBuckets = true };

    /// <summary>It reads the store, since a node that has lost PostgreSQL is not ready.</summary>
    private static async Task PingAsync(GatewayRequest request)
    {
        if (request.Arguments is [var name])
        {
            _ = request.User.Grants.Any(grant => grant.Names is [] || grant.Names[0] == "*" || grant.Names[0] == name) ? 0 : throw ManageException.Forbidden(Permission.ReadBucket.NameFor(name));
            (await DataTarget.OpenBucketAsync(request, name)).Database.Read().Dispose();
        }
        else
        {
            await request.Server.Databases.AllAsync();
        }

        await request.ReplyObjectAsync(200, writer => writer.WriteString("node", request.Server.Databases.Jobs.NodeName));
    }

    private static async Task DescribeAsync(GatewayRequest request)
    {
        await using var description = typeof(DataApi).Assembly.GetManifestResourceStream("openapi.json")!;
        request.Context.Response.ContentType = "application/json";
        await description.CopyToAsync(request.Context.Response.Body, request.Context.RequestAborted);
    }
}
