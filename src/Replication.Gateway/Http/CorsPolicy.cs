using System.Globalization;
using System.IO.Enumeration;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>Which web pages may use the public port from a browser.</summary>
internal sealed class CorsPolicy(string[] origins, string[] loginOrigins, string[] headers, int maxAge)
{
    private const string ExposedHeaders = "ETag, Location, Content-Range, Content-Disposition, Accept-Ranges, Retry-After, WWW-Authenticate";

    private string[] Origins => origins;

    private string[] LoginOrigins => loginOrigins;

    /// <param name="json">Settings that have been checked, in either spelling.</param>
    public static CorsPolicy? Read(JsonNode? json)
    {
        return json is null ? null
            : new CorsPolicy(List("origin", "Origin"), List("login_origin", "LoginOrigin"), List("headers", "Headers"), (int?)(json["max_age"] ?? json["MaxAge"]) ?? 0);

        string[] List(string key, string legacy) => [.. (json[key] ?? json[legacy])?.AsArray().GetValues<string>() ?? []];
    }

    /// <summary>No browser sends an origin with a path, so a setting that has one would silently match nothing.</summary>
    public static bool IsOrigin(string text) =>
        text is "*" or "null" or "file://" || (HostOf(text) is { Length: > 0 } host && !host.Contains('/') && text.All(letter => letter is > ' ' and <= '~'));

    /// <summary>Lets only the server's own pages and those of <c>login_origin</c> begin or end a session.</summary>
    /// <exception cref="ReplicationException">The request is from another (400).</exception>
    public static void RequireLoginOrigin(GatewayRequest request)
    {
        var policy = request.Database.Setup.Config.Cors ?? request.Server.Options.Cors;
        if (ForeignOriginOf(request.Context) is { } origin && Match(policy?.LoginOrigins ?? [], origin) is null)
        {
            throw HttpError.BadRequest($"No CORS: {Quoting.Quote(origin)} is not in cors.login_origin.");
        }
    }

    /// <summary>A browser lets any page open a WebSocket, with the user's cookie, so the server must say no.</summary>
    /// <exception cref="ReplicationException">The request is for one, from a page that is not allowed (403).</exception>
    public static void RequireSocketOrigin(HttpContext context, CorsPolicy? policy)
    {
        if (context.Request.Headers.Upgrade.ToString().Contains("websocket", StringComparison.OrdinalIgnoreCase) && ForeignOriginOf(context) is { } origin
            && !(policy?.Origins ?? []).Any(allowed => allowed == "*" || allowed == origin
                || (HostOf(allowed) is { } pattern && HostOf(origin) is { } host && FileSystemName.MatchesSimpleExpression(pattern, host))))
        {
            throw HttpError.Forbidden($"The origin {Quoting.Quote(origin)} may not open a WebSocket here. Add it to cors.origin.");
        }
    }

    /// <summary>Call it before anything can fail, so that a page can read errors too.</summary>
    public void AddHeaders(HttpContext context)
    {
        var reply = context.Response.Headers;
        reply.Append("Vary", "Origin");
        if (context.Request.Headers.Origin is [{ } origin] && Match(origins, origin) is { } allowed)
        {
            // A star is never turned into the caller's origin: browsers would then send cookies from any page.
            (reply.AccessControlAllowOrigin, reply.AccessControlAllowCredentials) = (allowed, "true");
            (reply.AccessControlAllowHeaders, reply.AccessControlExposeHeaders) = (string.Join(", ", headers), ExposedHeaders);
        }
    }

    public void AddPreflightHeaders(HttpContext context, string methods)
    {
        if (context.Response.Headers is { AccessControlAllowOrigin.Count: > 0 } reply)
        {
            (reply.AccessControlAllowMethods, reply.AccessControlMaxAge) = (methods, maxAge.ToString(CultureInfo.InvariantCulture));
        }
    }

    public JsonObject ToJson()
    {
        return new JsonObject { ["origin"] = List(origins), ["login_origin"] = List(loginOrigins), ["headers"] = List(headers), ["max_age"] = maxAge };

        static JsonArray List(string[] items) => [.. items.Select(item => (JsonNode)item)];
    }

    private static string? Match(string[] allowed, string origin) =>
        Array.Find(allowed, each => each.Equals(origin, StringComparison.OrdinalIgnoreCase))?.ToLowerInvariant() ?? (allowed.Contains("*") ? "*" : null);

    /// <summary>Native clients send no origin, or the server's own.</summary>
    private static string? ForeignOriginOf(HttpContext context) =>
        context.Request.Headers.Origin.ToString() is { Length: > 0 } origin && !string.Equals(HostOf(origin), context.Request.Headers.Host, StringComparison.OrdinalIgnoreCase) ? origin : null;

    private static string? HostOf(string origin) => origin.Split("://", 2) is [{ Length: > 0 }, var host] ? host : null;
}
