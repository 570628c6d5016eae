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
    [InlineData(true, false)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    public Task LiteCore_exchanges_deltas_only_if_the_gateway_enables_them(bool isEnabled, bool usesVectors) =>
        ExchangeEditsAsync(new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = usesVectors }, isEnabled);

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Deltas_that_change_a_blob_bring_its_content_to_and_from_LiteCore(bool usesVectors)
    {
        var (lite, ours) = (new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = usesVectors }, await OursAsync());
        await AdminAsync("POST /db/_config", """{"delta_sync":{"enabled":true}}""");
        await Site.UserAsync("ann", "a");
        using var relay = new CountingRelay(Site.Url);
        await Site.PutAsync("d", Body(0));
        await Task.WhenAll(lite.SyncAsync(relay.Url), ours.SyncAsync(relay.Url));

        foreach (var (round, (author, reader)) in new (IDevice, IDevice)[] { (lite, ours), (ours, lite), (lite, ours) }.Index())
        {
            await author.SaveBlobAsync("d", [(byte)round]);
            var bytes = await relay.CountAsync(async () => Assert.Equal((new Synced(), new Synced()), (await author.SyncAsync(relay.Url), await reader.SyncAsync(relay.Url))));

            Assert.Equal([(byte)round], await reader.ReadBlobAsync("d"));
            Assert.InRange(bytes, 1, Size / 10);
        }
    }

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
