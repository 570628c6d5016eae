using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

public sealed class GatewayTransferTests : ClientTest
{
    private const int Size = 100_000;

    private static readonly string Noise = new(new Random(1).GetItems<char>("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", Size));

    [Fact]
    public async Task A_verification_keeps_within_what_the_user_may_read() => await TransferStories.VerifyAsync(Site, await OursAsync());

    [Fact]
    public async Task Blobs_come_on_demand_within_what_the_user_may_read() => await TransferStories.BlobsOnDemandAsync(Site, await OursAsync(), await OursAsync("author"));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Our_replicator_exchanges_deltas_only_if_the_gateway_enables_them(bool isEnabled) => await ExchangeEditsAsync(await OursAsync(), isEnabled);

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(true)]
    [InlineData(false)]
    public Task LiteCore_exchanges_deltas_only_if_the_gateway_enables_them(bool isEnabled) => ExchangeEditsAsync(Lite(), isEnabled);

    private static string Body(int edit) => $$"""{"big":9007199254740993,"channels":["a"],"edit":{{edit}},"noise":"{{Noise}}"}""";

    private async Task ExchangeEditsAsync(IDevice device, bool isEnabled)
    {
        await (isEnabled ? AdminAsync("POST /db/_config", """{"delta_sync":{"enabled":true}}""") : Task.CompletedTask);
        await Site.UserAsync("ann", "a");
        using var relay = new CountingRelay(Site.Url);
        await Site.PutAsync("d", Body(0));
        await device.SyncAsync(relay.Url);

        await Site.PutAsync("d", Body(1));
        var pulled = await relay.CountAsync(async () => Assert.Equal(new Synced(), await device.SyncAsync(relay.Url)));
        await device.SaveAsync("d", Body(2));
        var pushed = await relay.CountAsync(async () => Assert.Equal(new Synced(), await device.SyncAsync(relay.Url)));

        Assert.All([pulled, pushed], bytes => Assert.InRange(bytes, isEnabled ? 1 : Size / 2, isEnabled ? Size / 10 : Size * 2));
        var stored = (await Site.GetAsync("d"))!.AsObject();
        Assert.StartsWith("3-", (string?)stored["_rev"], StringComparison.Ordinal);
        Assert.True(stored.Remove("_id") && stored.Remove("_rev") && JsonNode.DeepEquals(JsonNode.Parse(Body(2)), stored));
    }
}
