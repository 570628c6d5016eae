using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

public sealed class BothClientsTests : ClientTest
{
    public static TheoryData<string> AllStories => ["login", "filter", "removal", "grants", "refusal", "blobs", "conflict"];

    [Theory]
    [MemberData(nameof(AllStories))]
    public async Task Our_replicator_follows_the_gateway_through(string story) => await new Stories(Site, await OursAsync(), await OursAsync("other")).TellAsync(story);

    [NeedsTheory(Needs.RealPeer)]
    [MemberData(nameof(AllStories))]
    public async Task LiteCore_follows_the_gateway_through(string story) => await new Stories(Site, Lite(), Lite("other")).TellAsync(story);

    [Theory]
    [MemberData(nameof(AllStories))]
    public async Task Our_replicator_with_vectors_follows_the_gateway_beside_one_with_trees_through(string story) =>
        await new Stories(Site, new OurDevice((await OursAsync()).Database) { Subprotocols = [Protocol.Session.VectorSubprotocol] }, await OursAsync("other")).TellAsync(story);

    [NeedsTheory(Needs.RealPeer)]
    [MemberData(nameof(AllStories))]
    public async Task LiteCore_with_vectors_follows_the_gateway_beside_one_with_trees_through(string story) =>
        await new Stories(Site, new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = true }, Lite("other")).TellAsync(story);

    [NeedsFact(Needs.RealPeer)]
    public Task LiteCore_logs_in_after_a_challenge() => new Stories(Site, new LiteDevice(Path.Combine(Folder, "lite")) { AwaitsChallenge = true }, Lite("other")).TellAsync("login");

    [Fact]
    public async Task Our_replicator_loses_nothing_when_it_resumes_from_every_row() => await ResumeFromEveryRowAsync(await OursAsync());

    [NeedsFact(Needs.RealPeer)]
    public Task LiteCore_loses_nothing_when_it_resumes_from_every_row() => ResumeFromEveryRowAsync(Lite());

    [Fact]
    public async Task Our_replicator_has_access_by_collection() => await SyncCollectionsAsync(await OursAsync(), await OursAsync("other"));

    [NeedsFact(Needs.RealPeer)]
    public Task LiteCore_has_access_by_collection() => SyncCollectionsAsync(Lite(), Lite("other"));

    [Theory]
    [InlineData("user", 1)]
    [InlineData("role", 2)]
    [InlineData("document", 3)]
    public async Task A_grant_between_two_steps_of_a_pull_delivers_all_of_its_channel(string way, int steps)
    {
        var device = await OursAsync();
        await Site.RoleAsync("staff", "b");
        await Site.UserAsync("ann", "a");
        await Site.RouteAsync("b1", "b");
        await Site.RouteAsync("a1 a2", "a");
        await Site.RouteAsync("b2", "b");
        await Site.RouteAsync("a3", "a");
        using var relay = new OneRowRelay(Site);
        await using var continuous = await FollowAsync(await OursAsync("continuous"));
        for (var step = 0; step < steps; step++)
        {
            await relay.StepAsync(device);
        }

        await (way == "document" ? Site.PutAsync("list", """{"to":"ann","grant":"b"}""") : Site.UserAsync("ann", way == "user" ? "a b" : "a", way == "role" ? "staff" : ""));
        await Site.RouteAsync("a4", "a");
        await DrainAsync(relay, device);

        Assert.Equal("a1 a2 a3 a4 b1 b2", await device.IdsAsync());
        await UntilAsync(continuous, status => status.Pulled == 6);
    }

    private static async Task<string> DrainAsync(OneRowRelay relay, IDevice device)
    {
        var rows = new List<string>();
        while (await relay.StepAsync(device) is { } id)
        {
            rows.Add(id);
            Assert.InRange(rows.Count, 1, 20);
        }

        return IDevice.Join(rows);
    }

    private async Task ResumeFromEveryRowAsync(IDevice device)
    {
        using var relay = new OneRowRelay(Site);
        await Site.UserAsync("ann", "a");
        await Site.RouteAsync("b1 b2", "b");
        await Site.RouteAsync("c1", "c");
        await Site.RouteAsync("a1", "a");
        await Site.RouteAsync("b3", "b");
        Assert.Equal("a1", await DrainAsync(relay, device));

        await Site.UserAsync("ann", "a b c");
        await relay.StepAsync(device);
        await Site.RouteAsync("a2", "a");
        await Site.PutAsync("b2", """{"channels":["b"],"edited":true}""");
        await DrainAsync(relay, device);
        Assert.Equal("a1 a2 b1 b2 b3 c1", await device.IdsAsync());

        await Site.UserAsync("ann", "a");
        await relay.StepAsync(device);
        await Site.PutAsync("b3", """{"channels":["b"],"edited":true}""");
        await Site.RouteAsync("a3", "a");
        await DrainAsync(relay, device);
        Assert.Equal("a1 a2 a3", await device.IdsAsync());
    }

    private async Task SyncCollectionsAsync(IDevice device, IDevice other)
    {
        var (shop, options) = (Site with { Name = "shop" }, new SyncOptions(Collections: "s.items,s.orders"));
        var collections = new JsonObject { ["items"] = new JsonObject { ["sync"] = Site.Function }, ["orders"] = new JsonObject { ["sync"] = Site.Function } };
        await shop.CallAsync("PUT shop/", new JsonObject { ["scopes"] = new JsonObject { ["s"] = new JsonObject { ["collections"] = collections } } }.ToJsonString());
        await shop.CallAsync("PUT shop/_user/ann", $$"""{"password":"{{Password}}"}""");
        var items = shop with { Name = "shop.s.items" };
        await items.PutAsync("list", """{"to":"ann","grant":"a"}""");
        await device.SaveAsync("item", """{"channels":["a"]}""", "s.items");
        await device.SaveAsync("order", """{"channels":["a"]}""", "s.orders");

        Assert.Equal(new Synced(), await device.SyncAsync(shop.Url, options));
        Assert.Equal(new Synced(), await other.SyncAsync(shop.Url, options));
        Assert.Equal(("item", ""), (await other.IdsAsync("s.items"), await other.IdsAsync("s.orders")));
        Assert.NotNull(await (shop with { Name = "shop.s.orders" }).GetAsync("order"));

        await items.DeleteAsync("list");
        Assert.Equal(new Synced(Removed: "item"), await other.SyncAsync(shop.Url, options));
        Assert.Equal("", await other.IdsAsync("s.items"));
    }
}
