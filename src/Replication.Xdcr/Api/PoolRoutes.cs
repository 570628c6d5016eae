using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>What Couchbase's tools, and other clusters, ask first: which cluster this is.</summary>
internal sealed class PoolRoutes(RemoteClusterStore remotes)
{
    public ManageRoute[] All => [new("GET", "pools", Permission.ReadPools, ListAsync), new("GET", "pools/default", Permission.ReadPools, DescribeAsync)];

    private async Task ListAsync(GatewayRequest request)
    {
        var uuid = await remotes.OwnUuidAsync();
        await request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteString("product", RemoteChecks.Product);
            writer.WriteString("uuid", uuid);
            writer.WriteString("implementationVersion", BucketRoutes.ApiVersion);
            writer.WriteBoolean("isEnterprise", true);
            writer.WriteBoolean("isAdminCreds", request.User == ManageUser.Administrator);
            writer.WriteList("pools", ["default"], (list, name) => list.WriteObject(null, pool =>
            {
                pool.WriteString("name", name);
                pool.WriteString("uri", $"/pools/{name}?uuid={uuid}");
            }));
        });
    }

    private async Task DescribeAsync(GatewayRequest request)
    {
        var uuid = await remotes.OwnUuidAsync();
        await request.ReplyObjectAsync(200, writer =>
        {
            writer.WriteString("name", "default");
            writer.WriteString("clusterName", "");
            writer.WriteString("rebalanceStatus", "none");
            writer.WriteBoolean("balanced", true);
            BucketRoutes.WriteNodes(writer, request);
            foreach (var part in (string[])["buckets", "remoteClusters", "tasks"])
            {
                writer.WriteObject(part, link => link.WriteString("uri", $"/pools/default/{part}?uuid={uuid}"));
            }
        });
    }
}
