using Replication.Gateway;
using Replication.MapReduce;

namespace Replication.Service;

/// <summary>The design documents and views of a bucket's default collection. They are the same that the admin port serves.</summary>
internal static class DesignRoutes
{
    public static ManageRoute[] All { get; } =
    [
        Route("GET", "", Permission.ReadViews, (request, views, keyspace) =>
            request.ReplyAsync(200, writer => writer.WriteList(null, views.List(keyspace), static (list, design) => list.WriteRawValue(design.Json.Span, skipInputValidation: true)))),
        Route("GET", "/{name}", Permission.ReadViews, (request, views, keyspace) =>
            request.ReplyAsync(200, writer => writer.WriteRawValue(views.Get(keyspace, request.Arguments[1]).Json.Span, skipInputValidation: true))),
        Route("PUT", "/{name}", Permission.ChangeViews, async (request, views, keyspace) =>
            await ChangeAsync(request, views.SaveAsync(keyspace, request.Arguments[1], await request.ReadObjectAsync(json => json.Clone()), revision: null))),
        Route("DELETE", "/{name}", Permission.ChangeViews, (request, views, keyspace) => ChangeAsync(request, views.DeleteAsync(keyspace, request.Arguments[1], revision: null))),
        Route("POST", "/{name}/views/{view}", Permission.ReadViews, QueryAsync),
    ];

    private static ManageRoute Route(string method, string rest, Permission permission, Func<GatewayRequest, ViewService, Keyspace, Task> handle) =>
        DataApi.Route(method, $"{DataApi.Bucket}/designs{rest}", permission, async request =>
        {
            var target = await DataTarget.OpenAsync(request, new KeyspaceName(request.Arguments[0], CollectionName.DefaultPart, CollectionName.DefaultPart), permission);
            try
            {
                await handle(request, target.Bucket.Views, target.Keyspace);
            }
            catch (ReplicationException error) when (error is { Domain: ErrorDomain.Http, Code: 404 })
            {
                throw request.Arguments is [_, var design, var view]
                    ? new DataException(DataError.ViewNotFound, $"There is no view {Quoting.Quote(view)} in a design document {Quoting.Quote(design)}.")
                    : new DataException(DataError.DesignDocumentNotFound, $"There is no design document {Quoting.Quote(request.Arguments[1])}.");
            }
        });

    private static async Task ChangeAsync(GatewayRequest request, Task change)
    {
        try
        {
            await change;
        }
        catch (ReplicationException error) when (error is { Domain: not ErrorDomain.Http, IsTransient: true })
        {
            throw DataWrite.Ambiguous(request.Arguments[1], error.Message);
        }

        await request.ReplyAsync(204);
    }

    private static async Task QueryAsync(GatewayRequest request, ViewService views, Keyspace keyspace)
    {
        var parameters = ViewParameters.Parse(await request.ReadObjectAsync(ViewParameters.Of, mayBeEmpty: true));
        if (parameters is not { Selection: { IncludesDocuments: false, IsStale: false }, WithSequence: false, WithConflicts: false, WithAttachments: false })
        {
            throw DataException.Invalid("A view here gives ids, keys and values, and is never stale. The admin port's has the other parameters.");
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(request.Context.RequestAborted, request.Interrupted, request.Stopping);
        using var run = await views.OpenAsync(keyspace, request.Arguments[1], request.Arguments[2], parameters.Selection, stop.Token);
        var total = run.Reduces ? 0 : run.TotalRows;
        await RowReply.SendAsync(request, run.Rows().Select(JsonOf).ToAsyncEnumerable(), meta => meta.WriteNumber("total_rows", total), error => DataException.Of(request, error));
    }

    private static byte[] JsonOf(FoundRow row) => JsonText.Write(writer => writer.WriteObject(null, json =>
    {
        json.WriteString("id", row.SourceId);
        json.WritePropertyName("key");
        json.WriteRawValue(row.Key.Span, skipInputValidation: true);
        json.WritePropertyName("value");
        json.WriteRawValue(row.Value.Span, skipInputValidation: true);
    })).ToArray();
}
