using System.Globalization;

namespace Replication.Connections;

/// <summary>
/// The cookies that servers have set. The framework's container is not used because it takes any parent domain, and sends a
/// host's cookies to all of its ports. Safe on any thread.
/// </summary>
internal sealed class CookieJar
{
    private static readonly string[] DateFormats =
        ["d MMM yyyy HH:mm:ss 'GMT'", "d-MMM-yyyy HH:mm:ss 'GMT'", "d-MMM-yy HH:mm:ss 'GMT'", "d MMM yyyy HH:mm:ss 'UTC'", "MMM d HH:mm:ss yyyy"];

    private readonly List<Cookie> _cookies = [];

    /// <summary>Takes one <c>Set-Cookie</c> header. One that is malformed, or is not the server's to set, is dropped.</summary>
    public void Set(Uri from, string header, bool acceptsParentDomain, DateTimeOffset now)
    {
        if (header.Length > Limits.CookieBytes || Parse(from, header, now) is not { } cookie || !MaySet(from, cookie.Domain, acceptsParentDomain))
        {
            return;
        }

        lock (_cookies)
        {
            _cookies.RemoveAll(old => old.Expires <= now || (old.Name == cookie.Name && old.Path == cookie.Path && old.Domain == cookie.Domain && old.IsFor(cookie.Domain, from)));
            if (cookie.Expires > now)
            {
                _cookies.Add(cookie);
                _cookies.RemoveRange(0, Math.Max(0, _cookies.Count - Limits.Cookies));
            }
        }
    }

    /// <summary>The cookies to send, those with the longest path first.</summary>
    public List<KeyValuePair<string, string>> For(Uri url, DateTimeOffset now)
    {
        lock (_cookies)
        {
            return
            [
                .. from cookie in _cookies
                   where cookie.Expires > now && cookie.IsFor(url.IdnHost, url) && IsUnder(url.AbsolutePath, cookie.Path) && (!cookie.IsSecure || Origins.IsSecure(url))
                   orderby cookie.Path.Length descending
                   select KeyValuePair.Create(cookie.Name, cookie.Value),
            ];
        }
    }

    private static bool IsWithin(string host, string domain) => host == domain || host.EndsWith($".{domain}", StringComparison.Ordinal);

    private static bool IsUnder(string path, string top) =>
        path.StartsWith(top, StringComparison.Ordinal) && (path.Length == top.Length || top[^1] == '/' || path[top.Length] == '/');

    private static bool MaySet(Uri from, string? domain, bool acceptsParentDomain) =>
        domain is null || domain == from.IdnHost
        || (from.HostNameType == UriHostNameType.Dns && (IsWithin(domain, from.IdnHost) || (acceptsParentDomain && domain.Contains('.') && IsWithin(from.IdnHost, domain))));

    private static Cookie? Parse(Uri from, string header, DateTimeOffset now)
    {
        var parts = Array.ConvertAll(header.Split(';'), part => part.Split('=', 2, StringSplitOptions.TrimEntries));
        if (parts[0] is not [{ Length: > 0 } name, var value] || !HttpText.IsFieldValue(name) || !HttpText.IsFieldValue(value))
        {
            return null;
        }

        string? Attribute(string key) => parts.Skip(1).LastOrDefault(part => part[0].Equals(key, StringComparison.OrdinalIgnoreCase)) is { } found ? found.ElementAtOrDefault(1) ?? "" : null;
        var path = Attribute("Path") is ['/', ..] given ? given : from.AbsolutePath[..Math.Max(1, from.AbsolutePath.LastIndexOf('/'))];
        var domain = Attribute("Domain")?.TrimStart('.').ToLowerInvariant() is { Length: > 0 } named ? named : null;
        return new Cookie(name, value, from, domain, path, ExpiryOf(Attribute("Max-Age"), Attribute("Expires"), now), Attribute("Secure") is not null);
    }

    private static DateTimeOffset ExpiryOf(string? maxAge, string? expires, DateTimeOffset now)
    {
        if (long.TryParse(maxAge, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var seconds))
        {
            return now.AddSeconds(Math.Clamp(seconds, 0, int.MaxValue));
        }

        // The day of the week is dropped, since servers get it wrong and it adds nothing.
        var date = expires?[(expires.IndexOf(' ') + 1)..];
        return DateTimeOffset.TryParseExact(date, DateFormats, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces, out var time)
            ? time
            : DateTimeOffset.MaxValue;
    }

    /// <summary>One without a <paramref name="Domain"/> goes only to the server that set it.</summary>
    private sealed record Cookie(string Name, string Value, Uri Origin, string? Domain, string Path, DateTimeOffset Expires, bool IsSecure)
    {
        public bool IsFor(string? host, Uri server) => Domain is null ? Origins.AreSame(Origin, server) : host is not null && IsWithin(host, Domain);
    }
}
