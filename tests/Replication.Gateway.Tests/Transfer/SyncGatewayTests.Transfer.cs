namespace Replication.Gateway.Tests.Clients;

public sealed partial class SyncGatewayTests
{
    [NeedsFact(Binary)]
    public Task A_verification_keeps_within_what_Sync_Gateway_lets_the_user_read() => WithSyncGatewayAsync(async site => await TransferStories.VerifyAsync(site, await OursAsync()));

    [NeedsFact(Binary)]
    public Task Blobs_come_on_demand_from_Sync_Gateway() =>
        WithSyncGatewayAsync(async site => await TransferStories.BlobsOnDemandAsync(site, await OursAsync(), await OursAsync("author")));
}
