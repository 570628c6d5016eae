namespace Replication.Gateway.Tests.Clients;

public sealed class GatewayTransferTests : ClientTest
{
    [Fact]
    public async Task A_verification_keeps_within_what_the_user_may_read() => await TransferStories.VerifyAsync(Site, await OursAsync());
}
