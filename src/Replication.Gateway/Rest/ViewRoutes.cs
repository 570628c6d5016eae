using System.Text.Json;
using Replication.MapReduce;
using Replication.Protocol;

namespace Replication.Gateway;

/// <summary>Design documents and their views. A view shows every document, whatever its channels, so only the admin port has them.</summary>
internal static class ViewRoutes
{
    private const string Design = "{keyspace}/_design/{name}";
    private const string View = Design + "/_view/{view}";
    private const string BadQuery = "query_parse_error";

    public static Route[] All =>
    [
        new(Ports.Admin, "GET", "{keyspace}/_design_docs", ListAsync),
        new(Ports.Admin, "GET", Design, GetAsync),
        new(Ports.Admin, "PUT", Design, NamingErrors(PutAsync, "invalid_design_doc")),
        new(Ports.Admin, "DELETE", Design, DeleteAsync),
        new(Ports.Admin, "GET POST", View, NamingErrors(QueryAsync, BadQuery)),
        new(Ports.Admin, "POST", View + "/queries", NamingErrors(QueryManyAsync, BadQuery)),
        new(Ports.Admin, "GET", View + "/_failures", ListFailuresAsync),
        new(Ports.Public, "GET PUT DELETE", Design, Refuse),
        new(Ports.Public, "GET POST", View, Refuse),
    ];

    private static Task Refuse(GatewayRequest request) => throw HttpError.Forbidden("Design documents and views are served only on the admin port.");

    /// <summary>Gives errors the names by which CouchDB's clients tell them apart.</summary>
    private static Func<GatewayRequest, Task> NamingErrors(Func<GatewayRequest, Task> handle, string badRequest) => async request =>
    {
        try
        {
            await handle(request);
        }
        catch (ReplicationException error) when ((Faults.StatusOf(error) == 400 || error.Is(DatabaseError.InvalidQuery)) && !request.Context.Response.HasStarted)
        {
            var (status, name) = error.Is(DatabaseError.InvalidQuery) ? (500, "reduce_error") : (400, error.InnerException is MapCodeException ? "compilation_error" : badRequest);
            await request.ReplyObjectAsync(status, writer =>
            {
                writer.WriteString("error", name);
                writer.WriteString("reason", error.Message);
            });
        }
    };

    private static Task ListAsync(GatewayRequest request)
    {
        if (request.Context.Request.Query.Keys.FirstOrDefault(name => name is not ("include_docs" or "_" or "_nonce")) is { } other)
        {
            throw HttpError.BadRequest($"The list of design documents takes only include_docs, and has no parameter {Quoting.Quote(other)}.");
        }

        var (designs, withDocuments) = (request.Database.Views.List(request.Keyspace), request.Flag("include_docs"));
        return request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteNumber("total_rows", designs.Count);
            writer.WriteNumber("offset", 0);
            writer.WriteList("rows", designs, (rows, design) => rows.WriteObject(null, row =>
            {
                row.WriteString("id", design.Id);
                row.WriteString("key", design.Id);
                row.WriteObject("value", value => value.WriteString("rev", design.Revision));
                if (withDocuments)
                {
                    row.WritePropertyName("doc");
                    row.WriteRawValue(design.Json.Span, skipInputValidation: true);
                }
            }));
        });
    }

    private static Task GetAsync(GatewayRequest request)
    {
        var design = request.Database.Views.Get(request.Keyspace, request.Arguments[0]);
        request.SetETag((request.Query("rev") ?? design.Revision) == design.Revision ? design.Revision : throw HttpError.NotFound("missing"));
        return request.ReplyAsync(200, writer => writer.WriteRawValue(design.Json.Span, skipInputValidation: true));
    }

    private static async Task PutAsync(GatewayRequest request)
    {
        var body = await request.ReadObjectAsync(json => json.Clone());
        var (named, own) = (request.NamedRevision(), DesignDocument.TextOf(JsonMembers.Find(body, "_rev"), "_rev"));
        var revision = named is null || own is null || named == own ? named ?? own : throw HttpError.BadRequest("The revision in the body differs from that of the request.");
        var design = await request.Database.Views.SaveAsync(request.Keyspace, request.Arguments[0], body, revision);
        await request.ReplyWrittenAsync(201, design.Id, design.Revision);
    }

    private static async Task DeleteAsync(GatewayRequest request) => await request.ReplyWrittenAsync(
        200, DesignDocument.IdPrefix + request.Arguments[0], await request.Database.Views.DeleteAsync(request.Keyspace, request.Arguments[0], request.NamedRevision()));

    private static async Task QueryAsync(GatewayRequest request)
    {
        var posted = request.Context.Request.Method == "POST" ? await ReadPostedAsync(request, ViewParameters.Of) : [];
        await AnswerAsync(request, [ParametersOf(request, posted)], before: default, after: default);
    }

    private static async Task QueryManyAsync(GatewayRequest request)
    {
        var queries = await ReadPostedAsync(request, body => JsonMembers.Find(body, "queries") is { ValueKind: JsonValueKind.Array } all
            ? all.EnumerateArray().Select(query => ParametersOf(request, ViewParameters.Of(query))).ToList()
            : throw HttpError.BadRequest("The request needs an array named 'queries'."));
        await AnswerAsync(request, queries, "{\"results\":["u8.ToArray(), "]}"u8.ToArray());
    }

    private static async Task ListFailuresAsync(GatewayRequest request)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(request.Context.RequestAborted, request.Interrupted, request.Stopping);
        var failures = await request.Database.Views.ListFailuresAsync(request.Keyspace, request.Arguments[0], request.Arguments[1], stop.Token);
        await request.ReplyObjectAsync(200, writer => writer.WriteList("rows", failures, (rows, failure) => rows.WriteObject(null, row =>
        {
            row.WriteString("id", failure.DocumentId);
            row.WriteString("rev", failure.RevisionId);
            row.WriteString("reason", failure.Reason);
        })));
    }

    private static Task<T> ReadPostedAsync<T>(GatewayRequest request, Func<JsonElement, T> read)
    {
        DocumentRequests.RequireJson(request.Context.Request.ContentType);
        return request.ReadObjectAsync(read, mayBeEmpty: true);
    }

    private static ViewParameters ParametersOf(GatewayRequest request, List<(string Name, string Value)> posted) =>
        ViewParameters.Parse([.. request.Context.Request.Query.SelectMany(each => each.Value, (each, value) => (each.Key, value ?? "")), .. posted]);

    private static async Task AnswerAsync(GatewayRequest request, List<ViewParameters> queries, ReadOnlyMemory<byte> before, ReadOnlyMemory<byte> after)
    {
        var (views, design, view) = (request.Database.Views, request.Arguments[0], request.Arguments[1]);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(request.Context.RequestAborted, request.Interrupted, request.Stopping);
        await using var body = request.BeginReply(200);
        body.Write(before.Span);
        foreach (var (place, parameters) in queries.Index())
        {
            using var run = await views.OpenAsync(request.Keyspace, design, view, parameters.Selection, stop.Token);
            body.Write(place > 0 ? ","u8 : default);
            foreach (var piece in ViewReply.Of(run, parameters, request.Blobs()))
            {
                body.Write(piece.Span);
                await body.SpillAsync();
            }

            _ = parameters.UpdatesAfter ? views.UpdateAsync(request.Keyspace, design, view) : null;
        }

        body.Write(after.Span);
        await body.CompleteAsync();
    }
}
