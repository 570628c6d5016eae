using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

public sealed class OptionTests : ClientTest
{
    public static TheoryData<string> AllStories =>
    [
        "ids", "ids and channels", "continuous", "first channels", "kept by the filter", "no auto-purge", "pull only", "push only", "both ways",
        "readable elsewhere", "roles", "reset", "blobs", "many", "retry", "missing collection",
    ];

    [Theory]
    [MemberData(nameof(AllStories))]
    [InlineData("offline")]
    [InlineData("taken offline")]
    public async Task Our_replicators_options_hold_against_the_gateway(string story) => await new OptionStories(Site, await OursAsync()).TellAsync(story);

    [Fact]
    public async Task A_collection_added_to_the_configuration_is_ignored_and_one_removed_stops_the_replicator_on_its_first_retry()
    {
        var (shop, database) = (Site with { Name = "shop" }, (await OursAsync()).Database);
        await shop.CallAsync("PUT shop/", ConfigOf("items"));
        await shop.CallAsync("PUT shop/_user/ann", $$"""{"password":"{{Password}}"}""");
        await using var replicator = database.CreateReplicator(OurDevice.AsAnn(shop.Url) with { Continuous = true, MaxAttempts = null, Collections = [database.CreateCollection("s.items")] });
        replicator.Start();

        await shop.CallAsync("PUT shop/_config", ConfigOf("items", "orders"));
        await database.CreateCollection("s.items").SaveAsync("a", "{}");
        await UntilAsync(replicator, status => status.IsCaughtUp);
        var statuses = replicator.WatchStatusAsync();
        await shop.CallAsync("PUT shop/_config", ConfigOf("orders"));

        var failures = await statuses.Where(status => status.Error is not null).ToListAsync().AsTask().WaitAsync(Deadline);
        Assert.Equal((ReplicatorActivity.Offline, ReplicatorActivity.Stopped, 404), (failures[0].Activity, failures[^1].Activity, failures[^1].Error?.Code));
        Assert.Contains("s.items", failures[^1].Reason);

        static string ConfigOf(params string[] names) => new JsonObject
        {
            ["scopes"] = new JsonObject { ["s"] = new JsonObject { ["collections"] = new JsonObject(names.Select(name => KeyValuePair.Create(name, (JsonNode?)new JsonObject()))) } },
        }.ToJsonString();
    }
}
