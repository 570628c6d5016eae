using System.Globalization;
using Microsoft.AspNetCore.Http;

namespace Replication.Gateway;

/// <summary>Sets a database's cookies, with attributes spelt as Sync Gateway spells them.</summary>
internal static class Cookies
{
    /// <summary>An empty id removes the cookie.</summary>
    public static void SetSession(HttpContext context, GatewayDatabase database, string id, DateTimeOffset expires)
    {
        var settings = AuthSettings.Of(database);
        Set(context, database, $"{settings.CookieName}={id}", expires, settings.CookieIsHttpOnly, settings.CookieIsSecure ?? context.Request.IsHttps);
    }

    public static void Set(HttpContext context, GatewayDatabase database, string pair, DateTimeOffset expires, bool isHttpOnly, bool isSecure)
    {
        var date = expires.ToString("R", CultureInfo.InvariantCulture);
        context.Response.Headers.Append("Set-Cookie", $"{pair}; Path=/{database.Name}; Expires={date}{(isHttpOnly ? "; HttpOnly" : "")}{(isSecure ? "; Secure" : "")}");
    }
}
