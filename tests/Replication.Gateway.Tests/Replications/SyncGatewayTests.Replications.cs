using Replication.Gateway.Tests.Replications;

namespace Replication.Gateway.Tests.Clients;

// Replications between Sync Gateway and our gateway, run by either.
public sealed partial class SyncGatewayTests
{
    [NeedsTheory(Binary)]
    [MemberData(nameof(TransferTests.Stories), MemberType = typeof(TransferTests))]
    public Task Our_gateway_replicates_with_Sync_Gateway(string story) => WithSyncGatewayAsync(site => new PairStories(new Pair(Site, site)).TellAsync(story));

    [NeedsTheory(Binary)]
    [MemberData(nameof(TransferTests.Stories), MemberType = typeof(TransferTests))]
    public Task Sync_Gateway_replicates_with_our_gateway(string story) => WithSyncGatewayAsync(site => new PairStories(new Pair(site, Site)).TellAsync(story));

    [NeedsFact(Binary)]
    public Task Our_gateway_replicates_past_what_Sync_Gateway_refuses_and_gives_it_a_merged_document() => WithSyncGatewayAsync(async site =>
    {
        var pair = new Pair(Site, site);
        await site.UserAsync("sync", "*");
        await Site.PutAsync("owned", """{"needs":"a"}""");
        await Site.PutAsync("both", PairStories.Attached("ours", "\"x\":1,"));
        await site.PutAsync("both", """{"y":1}""");
        await site.PutAsync("both", """{"y":2}""");

        var status = await pair.RunAsync("pushAndPull", """
            "conflict_resolution_type":"custom","custom_conflict_resolver":"function (c) { c.LocalDocument.y = c.RemoteDocument.y; return c.LocalDocument; }"
            """);

        var merged = await pair.AgreedAsync("both");
        Assert.Equal((1, 2, "ours"), ((int)merged["x"]!, (int)merged["y"]!, await PairStories.AttachmentAsync(site, "both")));
        Assert.Equal(("1 1", "owned"), (Pair.Counts(status, "rejected_by_remote docs_rejected"), (string?)status["rejected"]![0]!["id"]));
    });
}
