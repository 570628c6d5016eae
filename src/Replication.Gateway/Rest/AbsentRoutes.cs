namespace Replication.Gateway;

/// <summary>Sync Gateway's routes that this server does not have. They say so, where a 404 would suggest a mistyped path.</summary>
internal static class AbsentRoutes
{
    public const string Logging = "Logging cannot be changed. Warnings, errors and what sync functions print go to standard error.";

    private const string NoViews = "A design document has only views, which the admin port serves at _design/NAME/_view/VIEW.";

    /// <summary>The reply for a path that no route matches.</summary>
    public static ReplicationException For(Ports port, string method, string[] path) =>
        method is "GET" or "HEAD" && path is [_, "_design", _, ..] ? HttpError.NotFound(NoViews)
        : (ReasonOnEitherPort(path) ?? (port == Ports.Admin ? ReasonOnAdminPort(path) : null)) is { } reason ? Because(reason)
        : HttpError.NotFound("There is no such path on this port.");

    public static ReplicationException Because(string reason) => ReplicationException.Http(501, reason);

    private static string? ReasonOnEitherPort(string[] path) => path switch
    {
        [_, "_design", _, ..] => NoViews,
        [_, "_oidc" or "_oidc_callback" or "_oidc_refresh" or "_oidc_challenge"] => "This server does not run the authorization code flow. Get an ID token from the provider, and send it as a bearer token.",
        _ => null,
    };

    private static string? ReasonOnAdminPort(string[] path) => path switch
    {
        ["_logging"] => Logging,
        ["_stats" or "_expvar" or "_metrics"] => "This server does not report statistics. See /_status.",
        ["_debug" or "_profile" or "_heap" or "_sgcollect_info", ..] => "This server has no profiling or collecting routes. Use the .NET diagnostic tools.",
        ["_cluster_info" or "_post_upgrade"] => "This route concerns Couchbase Server, which this server does not use.",
        [_, "_config", "import_filter"] => "There is no bucket to import from, so there is no import filter.",
        [_, "_config", "functions" or "graphql" or "audit", ..] => "This server has no user functions, GraphQL or audit log.",
        [_, "_repair"] => "This server has no repair to start. Use the check command to examine a database.",
        [_, "_flush"] => "To empty a database, flush it as a bucket on the manage port.",
        [_, "_view" or "_dump", _] => NoViews,
        [_, "_dumpchannel", _] => "Read a channel with _changes?filter=sync_gateway/bychannel&channels=NAME.",
        [_, "_revtree", _] => "Read a document's revision tree with _raw.",
        _ => null,
    };
}
