namespace Replication.Gateway;

/// <summary>One entry of the manage port's API.</summary>
/// <param name="Methods">Separated by spaces. GET brings HEAD with it.</param>
/// <param name="Pattern">
/// Segments between slashes: a literal; <c>{bucket}</c>, which the router opens; or any other name in braces, which becomes one
/// of <see cref="GatewayRequest.Arguments"/>.
/// </param>
/// <param name="Permission">
/// What the user must have. If it concerns a bucket and the path names none, the router asks for it on some bucket, and the
/// handler must ask for it on the right one.
/// </param>
/// <param name="Handle">Answers, or throws a <see cref="ManageException"/> or a <see cref="ReplicationException"/>.</param>
internal sealed record ManageRoute(string Methods, string Pattern, Permission Permission, Func<GatewayRequest, Task> Handle)
{
    public Route Shape { get; } = new(Ports.Manage, Methods, Pattern, Handle);

    /// <summary>Whether it is served while the bucket is offline.</summary>
    public bool WorksOffline { get; init; }

    /// <summary>Whether its handler looks for each bucket in the shared storage itself, so that the router need not refresh them all.</summary>
    public bool FindsItsBuckets { get; init; }

    /// <summary>Whether failures have Sync Gateway's shape, which replicators read, rather than Couchbase Server's.</summary>
    public bool HasGatewayErrors { get; init; }
}
