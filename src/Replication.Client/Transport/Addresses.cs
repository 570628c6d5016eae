namespace Replication.Client;

/// <summary>Reads a connection string. Its errors never quote it, as it may hold a password by mistake.</summary>
internal static class Addresses
{
    /// <summary>Each node's URL, with no slash at its end. An address with no scheme has that of the one before it.</summary>
    public static List<string> Parse(string? connectionString, bool allowsClear)
    {
        var (addresses, scheme) = (new List<string>(), (string?)null);
        foreach (var part in (connectionString ?? "").Split([',', ';'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            if (!Uri.TryCreate(part.Contains("://", StringComparison.Ordinal) ? part : $"{scheme}://{part}", UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
            {
                throw NoUrl();
            }

            if (url.UserInfo.Length + url.Query.Length + url.Fragment.Length > 0)
            {
                throw new InvalidArgumentException("The connection string takes no credentials and no parameters. Give them in the ClusterOptions.");
            }

            if (url.Scheme == "http" && !url.IsLoopback && !allowsClear)
            {
                throw new InvalidArgumentException($"The password would go to {url.Host} in clear. Use https://, or on a network that you trust set AllowPasswordInClear.");
            }

            scheme = url.Scheme;
            addresses.Add(url.AbsoluteUri.TrimEnd('/'));
        }

        return addresses.Count > 0 ? [.. addresses.Distinct()] : throw NoUrl();
    }

    /// <summary>Makes any text one segment of a path.</summary>
    public static string Segment(string? text, string what)
    {
        if (string.IsNullOrEmpty(text) || System.Text.Encoding.UTF8.GetString(System.Text.Encoding.UTF8.GetBytes(text)) != text || text.Contains('\0', StringComparison.Ordinal))
        {
            throw new InvalidArgumentException($"The {what} is empty, or holds a NUL or half of a surrogate pair.");
        }

        return text.Length > 1024 ? throw new InvalidArgumentException($"The {what} is too long: it has {text.Length} characters.")
            : text is "." or ".." ? text.Replace(".", "%2E", StringComparison.Ordinal)
            : Uri.EscapeDataString(text);
    }

    private static InvalidArgumentException NoUrl() =>
        new("The connection string must be the http:// or https:// URL of the manage port, such as http://localhost:8091, or several with commas between them.");
}
