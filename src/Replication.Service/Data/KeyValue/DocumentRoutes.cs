using System.Globalization;
using System.Text;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>The data API's calls about one document.</summary>
internal sealed class DocumentRoutes
{
    private readonly DocumentTurns _turns = new();

    public ManageRoute[] All =>
    [
        Route("GET", "", GetAsync, Permission.ReadDocuments),
        Route("GET", "/exists", ExistsAsync, Permission.ReadDocuments),
        Route("POST", "", request => StoreAsync(request, isInsert: true), Permission.WriteDocuments),
        Route("PUT", "", request => StoreAsync(request, isInsert: false), Permission.WriteDocuments),
        Route("DELETE", "", RemoveAsync, Permission.WriteDocuments),
        Route("POST", "/touch", TouchAsync, Permission.WriteDocuments),
        Route("POST", "/lock", DocumentLocks.LockAsync, Permission.WriteDocuments, Permission.ReadDocuments),
        Route("POST", "/unlock", DocumentLocks.UnlockAsync, Permission.WriteDocuments),
        Route("POST", "/increment", request => CountAsync(request, static (value, delta) => unchecked(value + delta)), Permission.WriteDocuments, Permission.ReadDocuments),
        Route("POST", "/decrement", request => CountAsync(request, static (value, delta) => value - Math.Min(value, delta)), Permission.WriteDocuments, Permission.ReadDocuments),
        Route("POST", "/append", request => JoinAsync(request, atEnd: true), Permission.WriteDocuments),
        Route("POST", "/prepend", request => JoinAsync(request, atEnd: false), Permission.WriteDocuments),
        Route("POST", "/lookup", Lookup.RunAsync, Permission.ReadDocuments),
        Route("POST", "/mutate", MutateIn.RunAsync, Permission.WriteDocuments),
    ];

    private static Task GetAsync(DocumentRequest request)
    {
        var document = request.Target.Find(request.Id).Live() ?? throw StoredDocument.NotFound(request.Id);
        return request.Http.Context.Request.Query["project"] is { Count: > 0 } paths
            ? request.ReplyAsync(document, document.ShownCas(), Projection.Of(document.AsJson() ?? throw Lookup.NotJson(), paths.Select(path => JsonPath.Parse(path ?? ""))))
            : request.ReplyContentAsync(document, document.ShownCas());
    }

    private static Task ExistsAsync(DocumentRequest request) => request.Target.Find(request.Id).Live() is { } document
        ? request.ReplyAsync(document, document.ShownCas(), "true"u8.ToArray())
        : request.Http.ReplyAsync(200, writer => writer.WriteBooleanValue(false));

    private static async Task StoreAsync(DocumentRequest request, bool isInsert)
    {
        var (bytes, flags) = (await request.Http.ReadBodyAsync(), request.Number<uint>("flags") ?? 0);
        await request.ReplyWrittenAsync(await request.WriteAsync(current => isInsert && current.Live() is not null
            ? throw new DataException(DataError.DocumentExists, $"There is a document {Quoting.Quote(request.Id)} already.")
            : StoredDocument.ContentOf(bytes, flags, current.KeptXattrs(), request.ExpiryAfter(current.Writable(request.Id, request.Cas, request.MustExist), keepsByDefault: false))));
    }

    private static async Task RemoveAsync(DocumentRequest request) => await request.ReplyWrittenAsync(await request.WriteAsync(current =>
        new DocumentContent(null, current.Writable(request.Id, request.Cas, mustExist: true)!.Extras with { Binary = null }, null)));

    private static async Task TouchAsync(DocumentRequest request)
    {
        var (expiry, wantsContent) = (request.Expiry ?? throw DataException.Invalid("A touch needs the parameter expiry."), request.Flag("content"));
        _ = wantsContent ? await DataTarget.OpenAsync(request.Http, Permission.ReadDocuments) : null;
        var document = await request.WriteAsync(current => DocumentContent.Of(current.Writable(request.Id, request.Cas, mustExist: true)) with { Expiry = expiry > 0 ? expiry : null });
        await (wantsContent ? request.ReplyContentAsync(document, document.ClientCas) : request.ReplyWrittenAsync(document));
    }

    private static async Task CountAsync(DocumentRequest request, Func<ulong, ulong, ulong> move)
    {
        var (delta, initial) = (request.Number<ulong>("delta") ?? 1, request.Number<ulong>("initial"));
        var document = await request.WriteAsync(current =>
        {
            var live = current.Writable(request.Id, request.Cas, mustExist: initial is null);
            var next = live is null ? initial.GetValueOrDefault()
                : ulong.TryParse(live.Bytes().Span, NumberStyles.AllowLeadingWhite | NumberStyles.AllowTrailingWhite, CultureInfo.InvariantCulture, out var value) ? move(value, delta)
                : throw new DataException(DataError.DeltaInvalid, $"The document {Quoting.Quote(request.Id)} is not a counter, which is an unsigned 64-bit number in decimal.");
            return StoredDocument.ContentOf(
                Encoding.ASCII.GetBytes(next.ToString(CultureInfo.InvariantCulture)), live?.Flags ?? StoredDocument.JsonFlags, current.KeptXattrs(), live is null ? request.Expiry : live.Expiry);
        });
        await request.ReplyAsync(document, document.ClientCas, document.Bytes());
    }

    private static async Task JoinAsync(DocumentRequest request, bool atEnd)
    {
        var more = await request.Http.ReadBodyAsync();
        await request.ReplyWrittenAsync(await request.WriteAsync(current =>
        {
            var live = current.Writable(request.Id, request.Cas, mustExist: true)!;
            byte[] joined = atEnd ? [.. live.Bytes().Span, .. more.Span] : [.. more.Span, .. live.Bytes().Span];
            return StoredDocument.ContentOf(joined, live.Flags, live.Xattrs, live.Expiry, mayBeBroken: true);
        }));
    }

    private ManageRoute Route(string method, string action, Func<DocumentRequest, Task> handle, params Permission[] permissions) =>
        DataApi.Route(method, $"{DataApi.Collection}/documents/{{id}}{action}", permissions[0], async request =>
            await handle(new DocumentRequest(request, await DataTarget.OpenAsync(request, permissions), _turns)));
}
