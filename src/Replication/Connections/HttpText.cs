using System.Buffers;
using System.Text;

namespace Replication.Connections;

/// <summary>What may stand where in a request, so that no text of an app's or a server's can become another header.</summary>
internal static class HttpText
{
    private static readonly SearchValues<char> TokenCharacters = SearchValues.Create("!#$%&'*+-.^_`|~0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");

    private static readonly string[] OwnHeaders = ["Connection", "Upgrade", "Content-Length", "Transfer-Encoding", "Expect", "Proxy-Authorization"];

    public static bool IsToken(string? text) => text is { Length: > 0 } && !text.AsSpan().ContainsAnyExcept(TokenCharacters);

    public static bool IsFieldValue(string? text) => text is not null && !text.Any(character => char.IsControl(character) && character != '\t');

    public static bool IsCookieValue(string? text) => text is not null && !text.AsSpan().ContainsAnyExceptInRange('!', '~') && !text.Contains(';');

    /// <summary>Whether the connection itself decides this header.</summary>
    public static bool IsReserved(string name) =>
        OwnHeaders.Contains(name, StringComparer.OrdinalIgnoreCase) || name.StartsWith("Sec-WebSocket-", StringComparison.OrdinalIgnoreCase);

    /// <exception cref="ArgumentException">The user name has a colon.</exception>
    public static string Basic(string username, string password)
    {
        ArgumentNullException.ThrowIfNull(username);
        ArgumentNullException.ThrowIfNull(password);
        return username.Contains(':')
            ? throw new ArgumentException("A user name cannot hold a colon.")
            : "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes($"{username}:{password}"));
    }
}
