using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace Replication.Listener;

/// <summary>JSON replies. Errors have Sync Gateway's shape, which clients know how to show.</summary>
internal static class HttpReplies
{
    public static Task ErrorAsync(HttpContext context, int status, string reason) => WriteAsync(context, status, writer =>
    {
        writer.WriteString("error", status switch
        {
            404 => "not_found",
            409 => "conflict",
            413 => "Request Entity Too Large",
            416 => "Requested Range Not Satisfiable",
            _ => ReasonPhrases.GetReasonPhrase(status),
        });
        writer.WriteString("reason", reason);
    });

    /// <summary>Answers GET and HEAD with an object, and refuses other methods.</summary>
    public static Task GetOnlyAsync(HttpContext context, Action<Utf8JsonWriter> writeMembers)
    {
        if (HttpMethods.IsGet(context.Request.Method) || HttpMethods.IsHead(context.Request.Method))
        {
            return WriteAsync(context, StatusCodes.Status200OK, writeMembers);
        }

        context.Response.Headers.Allow = "GET, HEAD";
        return ErrorAsync(context, StatusCodes.Status405MethodNotAllowed, "This path takes only GET.");
    }

    public static Task WriteAsync(HttpContext context, int status, Action<Utf8JsonWriter> writeMembers)
    {
        var body = JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            writeMembers(writer);
            writer.WriteEndObject();
        });
        var response = context.Response;
        (response.StatusCode, response.ContentType, response.ContentLength) = (status, "application/json", body.Length);
        response.Headers.XContentTypeOptions = "nosniff";
        return response.Body.WriteAsync(body).AsTask();
    }
}
