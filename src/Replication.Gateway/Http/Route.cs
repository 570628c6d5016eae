namespace Replication.Gateway;

[Flags]
internal enum Ports
{
    Public = 1,
    Admin = 2,
    Both = Public | Admin,
    Manage = 4,
}

/// <summary>One entry of the REST API.</summary>
/// <param name="Ports">Where it is served.</param>
/// <param name="Methods">Separated by spaces. GET brings HEAD with it.</param>
/// <param name="Pattern">
/// Segments between slashes: a literal; <c>{db}</c> or <c>{keyspace}</c>, which the router opens; <c>{doc}</c>, which does not
/// start with an underscore; or any other name in braces. The last two kinds become <see cref="GatewayRequest.Arguments"/>.
/// </param>
/// <param name="Handle">Answers, or throws a <see cref="ReplicationException"/>.</param>
internal sealed record Route(Ports Ports, string Methods, string Pattern, Func<GatewayRequest, Task> Handle)
{
    public string[] Segments { get; } = Pattern.Split('/', StringSplitOptions.RemoveEmptyEntries);

    public string[] AllowedMethods { get; } = [.. Methods.Split(' ').SelectMany(method => method == "GET" ? [method, "HEAD"] : (string[])[method])];

    /// <summary>Whether it is served while the database is offline.</summary>
    public bool WorksOffline { get; init; }

    /// <summary>Whether the router leaves it to the handler to find out who asks.</summary>
    public bool IsAnonymous { get; init; }

    public bool Matches(string[] path)
    {
        var isMatch = path.Length == Segments.Length;
        for (var i = 0; isMatch && i < path.Length; i++)
        {
            isMatch = Segments[i][0] != '{' ? Segments[i] == path[i] : path[i].Length > 0 && !(path[i][0] == '_' && (i == 0 || Segments[i] == "{doc}"));
        }

        return isMatch;
    }
}
