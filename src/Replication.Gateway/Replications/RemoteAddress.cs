using System.Text.RegularExpressions;

namespace Replication.Gateway;

/// <summary>A replication's <c>remote</c>: a database's URL, which may hold a user name and a password. It is no record, so that it never prints one.</summary>
internal sealed partial class RemoteAddress
{
    private readonly Match _parts;

    private RemoteAddress(Match parts, UrlEndpoint endpoint) => (_parts, Endpoint) = (parts, endpoint);

    /// <summary>Without the credentials.</summary>
    public UrlEndpoint Endpoint { get; }

    public string? User => _parts.Groups["user"] is { Success: true } user ? Uri.UnescapeDataString(user.Value) : null;

    /// <summary>As it is spelt in the URL.</summary>
    public string? EscapedPassword => _parts.Groups["password"] is { Success: true } password ? password.Value : null;

    /// <summary>Null unless the text is such a URL. A stray @ is refused, since what comes before it may be part of a password.</summary>
    public static RemoteAddress? Parse(string text)
    {
        var parts = Shape().Match(text);
        var scheme = parts.Groups["secure"].Success ? "wss" : "ws";
        try
        {
            return parts.Success && Uri.TryCreate($"{scheme}://{parts.Groups["rest"]}", UriKind.Absolute, out var url) ? new RemoteAddress(parts, new UrlEndpoint(url)) : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    /// <summary>The URL as it was given, but for its password, if it has one.</summary>
    public string WithPassword(string escaped) => _parts.Groups["password"] is { Success: true } password
        ? $"{_parts.Value[..password.Index]}{escaped}{_parts.Value[(password.Index + password.Length)..]}"
        : _parts.Value;

    [GeneratedRegex(@"\A(http|ws)(?<secure>s)?://((?<user>[^:/?#]*)(:(?<password>[^/?#]*))?@)?(?<rest>[^@\s]+)\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Shape();
}
