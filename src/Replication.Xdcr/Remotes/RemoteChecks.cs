using System.Text.Json.Nodes;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>What is asked of another cluster before a reference or a link to it is accepted.</summary>
internal static class RemoteChecks
{
    /// <summary>Under <c>product</c> in <c>/pools</c>, it tells this server from Couchbase Server.</summary>
    public const string Product = "Replication";

    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(15);

    /// <summary>Signs in, and gives the cluster's uuid.</summary>
    /// <exception cref="ReplicationException">It cannot be reached, refuses the login, or is not this product's manage port.</exception>
    public static async Task<string> ReadUuidAsync(RemoteCluster remote, CancellationToken cancellationToken, TimeSpan? deadline = null)
    {
        using var client = new ManageClient(remote, deadline ?? Deadline);
        var pools = await FindAsync(client, "pools", cancellationToken);
        return (TextOf(pools, "product"), TextOf(pools, "uuid")) switch
        {
            (Product, { Length: 32 } uuid) when uuid.All(char.IsAsciiHexDigitLower) => uuid,
            (null, not null) => throw HttpError.BadRequest($"{remote.Address} is a Couchbase Server, whose binary protocol this server does not speak. Both ends of a link must be Replication servers."),
            _ => throw HttpError.BadRequest($"{remote.Address} is not the manage port of a Replication server."),
        };
    }

    /// <summary>The bucket's conflict mode, as Couchbase spells it; null if there is no such bucket.</summary>
    /// <exception cref="ReplicationException">The cluster cannot be reached, or refuses.</exception>
    public static async Task<string?> ReadConflictModeAsync(RemoteCluster remote, string bucket, CancellationToken cancellationToken)
    {
        using var client = new ManageClient(remote, Deadline);
        return DatabaseRegistry.FaultOfName(bucket) is not null ? null
            : TextOf(await FindAsync(client, $"pools/default/buckets/{Uri.EscapeDataString(bucket)}", cancellationToken), "conflictResolutionType");
    }

    public static bool IsRefusedLogin(ReplicationException error) => error is { Domain: ErrorDomain.Http, Code: 401 or 403 or 429 };

    private static async Task<JsonObject?> FindAsync(ManageClient client, string path, CancellationToken cancellationToken)
    {
        try
        {
            return await client.GetAsync(path, cancellationToken) as JsonObject;
        }
        catch (ReplicationException error) when (error is { Domain: ErrorDomain.Http, Code: 404 })
        {
            return null;
        }
    }

    private static string? TextOf(JsonObject? json, string name) => json?[name] is JsonValue value && value.TryGetValue(out string? text) ? text : null;
}
