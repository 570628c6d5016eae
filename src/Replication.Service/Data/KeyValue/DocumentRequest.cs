using System.Globalization;
using Microsoft.AspNetCore.Http;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>A request about one document, and the ways to read and answer it.</summary>
internal sealed class DocumentRequest(GatewayRequest request, DataTarget target, DocumentTurns turns)
{
    public GatewayRequest Http => request;

    public DataTarget Target => target;

    public string Id { get; } = request.Arguments[3];

    /// <summary>Whether <c>If-Match</c> asks for a document that is there.</summary>
    public bool MustExist => request.Context.Request.Headers.IfMatch.Count > 0;

    /// <summary>The CAS in <c>If-Match</c>; zero for any.</summary>
    public ulong Cas => request.Context.Request.Headers.IfMatch.ToString() is not ("" or "*") and var tag ? Parse<ulong>("If-Match", tag.Trim('"')) : 0;

    /// <summary>In Unix milliseconds; zero for never, and null if none was given.</summary>
    public long? Expiry => request.Query("expiry") is not { } text ? null
        : (double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var seconds) ? Gateway.Expiry.FromSeconds(seconds, DateTimeOffset.UtcNow) : null)
            ?? throw DataException.Invalid("The expiry must be seconds from now, up to 30 days, or a Unix time before the year 2106.");

    public T? Number<T>(string name)
        where T : struct, System.Numerics.INumber<T> => request.Query(name) is { } text ? Parse<T>(name, text) : null;

    public bool Flag(string name) => request.Query(name) switch
    {
        null or "false" => false,
        "true" => true,
        _ => throw DataException.Invalid($"The parameter {name} must be true or false."),
    };

    /// <summary>The expiry that a write leaves on this live document, or on a new one.</summary>
    public long? ExpiryAfter(DocumentRecord? live, bool keepsByDefault) => live is not null && (Flag("preserve_expiry") || (keepsByDefault && Expiry is null)) ? live.Expiry : Expiry;

    public async Task<DocumentRecord> WriteAsync(Func<DocumentRecord?, DocumentContent> build, Guid? macroMark = null)
    {
        var write = new DataWrite(Id, build) { MacroMark = macroMark };
        return await InTurnAsync(async () =>
        {
            await DataWrite.CommitAsync(request, target, [write]);
            return write.Written ?? throw write.Failure ?? StoredDocument.NotFound(Id);
        });
    }

    public Task<DocumentRecord> InTurnAsync(Func<Task<DocumentRecord>> work) => turns.TakeAsync(target, Id, work, request.Context.RequestAborted);

    /// <summary>The content is never given a type that a browser would run.</summary>
    public async Task ReplyAsync(DocumentRecord document, ulong cas, ReadOnlyMemory<byte> content, bool isJson = true)
    {
        var response = request.Context.Response;
        response.Headers.ETag = string.Create(CultureInfo.InvariantCulture, $"\"{cas}\"");
        response.Headers["X-Sequence"] = document.Sequence.ToString(CultureInfo.InvariantCulture);
        response.Headers["X-Flags"] = document.Flags.ToString(CultureInfo.InvariantCulture);
        response.Headers["X-Expiry"] = document.Expiry?.ToString(CultureInfo.InvariantCulture);
        (response.ContentType, response.ContentLength) = (isJson ? "application/json" : "application/octet-stream", content.Length);
        if (!content.IsEmpty && !HttpMethods.IsHead(request.Context.Request.Method))
        {
            await response.Body.WriteAsync(content, request.Context.RequestAborted);
        }
    }

    public Task ReplyWrittenAsync(DocumentRecord document) => ReplyAsync(document, document.ClientCas, default, isJson: false);

    public Task ReplyContentAsync(DocumentRecord document, ulong cas) => ReplyAsync(document, cas, document.Bytes(), isJson: document.Binary is null);

    private static T Parse<T>(string name, string text)
        where T : struct, System.Numerics.INumber<T> =>
        T.TryParse(text, typeof(T) == typeof(double) ? NumberStyles.AllowDecimalPoint : NumberStyles.None, CultureInfo.InvariantCulture, out var number) && T.IsFinite(number)
            ? number
            : throw DataException.Invalid($"{name} must be a number that is not negative, and fits its range.");
}
