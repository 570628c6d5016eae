using System.Text.Json.Nodes;
using Replication.Gateway.Tests.Clients;

namespace Replication.Gateway.Tests.Replications;

public sealed class TransferTests : PairTest
{
    public static TheoryData<string> Stories => PairStories.All;

    [Theory]
    [MemberData(nameof(Stories))]
    public Task Two_of_our_databases_replicate(string story) => new PairStories(Link).TellAsync(story);

    [Theory]
    [InlineData("push", "docs_written rejected_by_remote")]
    [InlineData("pull", "docs_read rejected_by_local")]
    public async Task One_bad_document_does_not_block_a_link(string direction, string counts)
    {
        var (source, target) = direction == "push" ? (Near, Far) : (Far, Near);
        await AdminAsync($"PUT /{target.Name}/_config/sync", "function (doc) { if (doc.n == 10) throw { forbidden: 'not the tenth' }; }");
        var documents = Enumerable.Range(1, 1000).Select(n => (JsonNode)new JsonObject { ["_id"] = $"d{n}", ["n"] = n });
        await source.CallAsync($"POST {source.Name}/_bulk_docs", new JsonObject { ["docs"] = new JsonArray([.. documents]) }.ToJsonString());

        await Link.DefineAsync(direction, "\"continuous\":true,\"batch_size\":64");
        await Link.UntilAsync(status => Pair.Counts(status, counts) == "999 1" && (string?)status[$"last_seq_{direction}"] is "1000" or "1001");
        await RestartAsync();
        await (source = source with { Admin = Near.Admin }).PutAsync("later", "{}");
        await Link.AgreedAsync("later");

        var status = await Link.UntilCaughtUpAsync();
        Assert.Equal("1000 1 1", Pair.Counts(status, $"{counts} docs_rejected"));
        Assert.Equal(("d10", direction), ((string?)status["rejected"]![0]!["id"], (string?)status["rejected"]![0]!["direction"]));
        Assert.Contains("not the tenth", (string?)status["rejected"]![0]!["reason"]);
        Assert.InRange((int)status[$"docs_checked_{direction}"]!, 1001, 1020);

        await AdminAsync($"DELETE /{target.Name}/_config/sync");
        await Link.ActAsync("stop");
        await Link.ActAsync("start");
        await Link.AgreedAsync("d10");
        await Link.UntilAsync(now => Pair.Counts(now, $"{counts} docs_rejected") == "1001 1 0");
    }

    [Fact]
    public async Task A_pulled_revision_is_routed_and_can_grant_and_expire_and_keeps_the_databases_depth_of_history()
    {
        await AdminAsync("POST /db/_config", """{"allow_conflicts":false,"revs_limit":3,"sync":"function (doc) { channel('in-' + doc.at); access('ann', 'in-' + doc.at); expiry(3600); }"}""");
        await Near.UserAsync("ann", "");
        for (var i = 0; i < 5; i++)
        {
            await Far.PutAsync("doc", """{"at":"york"}""");
        }

        await Link.RunAsync("pull");

        var pulled = (await SendAsync("ann", "GET /db/doc?revs=true&show_exp=true")).Json;
        Assert.Equal((3, true), (pulled["_revisions"]!["ids"]!.AsArray().Count, pulled["_exp"] is not null));
    }

    [Fact]
    public async Task A_sync_function_that_throws_rejects_one_pulled_revision()
    {
        await AdminAsync("PUT /db/_config/sync", "function (doc) { channel(doc.inner.name); }");
        await Far.PutAsync("bad", "{}");
        await Far.PutAsync("good", """{"inner":{}}""");

        Assert.Equal(("1 1", "good"), (Pair.Counts(await Link.RunAsync("pull"), "docs_read rejected_by_local"), await Pair.IdsAsync(Near)));
    }

    [Fact]
    public async Task Run_as_pushes_what_the_user_can_read_and_pulls_what_the_user_may_write()
    {
        await Near.UserAsync("ann", "a");
        await Near.RouteAsync("old", "b");
        await Near.RouteAsync("seen gone", "a");
        await Near.RouteAsync("hidden", "c");
        await Far.PutAsync("allowed", """{"needs":"a"}""");
        await Far.PutAsync("denied", """{"needs":"c"}""");

        await Link.DefineAsync("pushAndPull", "\"continuous\":true,\"run_as\":\"ann\"");
        await Link.UntilAsync(status => Pair.Counts(status, "docs_written docs_read rejected_by_local") == "2 1 1");
        Assert.Equal(("allowed denied gone seen", "allowed gone hidden old seen"), (await Pair.IdsAsync(Far), await Pair.IdsAsync(Near)));

        await Near.DeleteAsync("gone");
        await Pair.UntilIdsAsync(Far, "allowed denied seen");
        await Near.UserAsync("ann", "a b");
        await Pair.UntilIdsAsync(Far, "allowed denied old seen");

        await Link.ActAsync("stop");
        await Near.UserAsync("ann", "a b c");
        await Link.ActAsync("start");
        await Task.WhenAll(Link.AgreedAsync("hidden"), Link.AgreedAsync("denied"));

        await AdminAsync("PUT /db/_user/ann", """{"disabled":true}""");
        Assert.Contains("run_as", (string?)(await Link.UntilAsync("reconnecting"))["error_message"]);
    }

    [Fact]
    public async Task A_changed_filter_or_remote_user_brings_what_the_checkpoint_had_passed()
    {
        await Far.UserAsync("narrow", "a b");
        await Far.RouteAsync("c1", "c");
        await Far.RouteAsync("b1", "b");
        await Far.RouteAsync("a1", "a");
        await Near.RouteAsync("b2", "b");
        await Near.RouteAsync("a2", "a");
        await Link.RunAsync("pushAndPull", "\"remote_username\":\"narrow\",\"filter\":\"sync_gateway/bychannel\",\"query_params\":[\"a\"]");
        Assert.Equal(("a1 a2 b2", "a1 a2 b1 c1"), (await Pair.IdsAsync(Near), await Pair.IdsAsync(Far)));

        await Link.UpdateAsync("""{"filter":""}""");
        await Link.RunAgainAsync();
        Assert.Equal(("a1 a2 b1 b2", "a1 a2 b1 b2 c1"), (await Pair.IdsAsync(Near), await Pair.IdsAsync(Far)));

        await Link.UpdateAsync("""{"remote_username":"sync"}""");
        var before = await Link.RunAgainAsync();
        Assert.Equal("a1 a2 b1 b2 c1", await Pair.IdsAsync(Near));
        Assert.Equal(Pair.Counts(before, "docs_checked_pull docs_checked_push"), Pair.Counts(await Link.RunAgainAsync(), "docs_checked_pull docs_checked_push"));
    }

    [Fact]
    public async Task Without_purge_on_removal_a_document_stays()
    {
        await Far.UserAsync("sync", "a");
        await Far.RouteAsync("moved", "a");
        await Link.RunAsync("pull");
        await Far.RouteAsync("moved", "z");

        Assert.Equal(("0", "moved"), (Pair.Counts(await Link.RunAgainAsync(), "docs_purged"), await Pair.IdsAsync(Near)));

        await Link.UpdateAsync("""{"purge_on_removal":true}""");
        Assert.Equal(("1", ""), (Pair.Counts(await Link.RunAgainAsync(), "docs_purged"), await Pair.IdsAsync(Near)));
    }

    [Fact]
    public async Task A_deletion_whose_tombstone_the_remote_has_discarded_is_made_through_the_sync_function()
    {
        await Near.UserAsync("ann", "a");
        await Far.RouteAsync("gone kept", "a");
        await Link.RunAsync("pushAndPull");
        await Far.DeleteAsync("gone");
        await AdminAsync("POST /far/_config", """{"tombstone_lifetime_days":0}""");
        await AdminAsync("POST /far/_compact");
        await Pair.EventuallyAsync(async () => (string?)(await AdminAsync("GET /far/_compact")).Json["status"] == "completed");

        await Link.RunAgainAsync();

        Assert.Equal(("kept", "kept"), (await Pair.IdsAsync(Near), await Pair.IdsAsync(Far)));
        Assert.True((bool?)(await SendAsync("ann", "GET /db/_changes")).Json["results"]!.AsArray().Single(row => (string?)row!["id"] == "gone")!["deleted"]);
    }

    [Fact]
    public async Task Such_a_deletion_that_the_sync_function_refuses_is_listed_not_undone_on_the_remote_and_tried_again()
    {
        await Far.RouteAsync("gone kept", "a");
        await Link.RunAsync("pushAndPull");
        await AdminAsync("PUT /db/_config/sync", "function (doc) { if (doc._deleted) throw { forbidden: 'no deleting' }; }");
        await Far.DeleteAsync("gone");
        await AdminAsync("POST /far/_config", """{"tombstone_lifetime_days":0}""");
        await AdminAsync("POST /far/_compact");
        await Pair.EventuallyAsync(async () => (string?)(await AdminAsync("GET /far/_compact")).Json["status"] == "completed");

        await Link.RunAgainAsync();
        var status = await Link.RunAgainAsync();

        Assert.Equal(("1 1", "gone kept", "kept"), (Pair.Counts(status, "docs_rejected rejected_by_local"), await Pair.IdsAsync(Near), await Pair.IdsAsync(Far)));
        Assert.Contains("no deleting", (string?)status["rejected"]![0]!["reason"]);
        await AdminAsync("DELETE /db/_config/sync");
        Assert.Equal(("0", "kept", "kept"), (Pair.Counts(await Link.RunAgainAsync(), "docs_rejected"), await Pair.IdsAsync(Near), await Pair.IdsAsync(Far)));
    }

    [Theory]
    [InlineData("pull", false)]
    [InlineData("pull", true)]
    [InlineData("push", false)]
    public async Task A_document_that_a_client_has_locked_holds_up_no_other_and_arrives_once_it_is_free(string direction, bool isConflict)
    {
        var (source, target) = direction == "push" ? (Near, Far) : (Far, Near);
        await source.PutAsync("held", "{}");
        await Link.RunAsync(direction, "\"conflict_resolution_type\":\"remoteWins\",\"batch_size\":10");
        await (isConflict ? target.PutAsync("held", """{"n":2}""") : Task.CompletedTask);
        await LockAsync(DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeMilliseconds());
        await source.PutAsync("held", """{"n":1}""");
        var documents = Enumerable.Range(1, 100).Select(n => (JsonNode)new JsonObject { ["_id"] = $"d{n}" });
        await source.CallAsync($"POST {source.Name}/_bulk_docs", new JsonObject { ["docs"] = new JsonArray([.. documents]) }.ToJsonString());

        await Link.ActAsync("start");
        await Pair.EventuallyAsync(async () => (await Pair.IdsAsync(target)).Split(' ').Length == 101);
        await Link.UntilAsync(status => (string?)status["status"] == "reconnecting" && ((string)status["error_message"]!).Contains("locked", StringComparison.Ordinal));
        Assert.NotEqual(1, (int?)(await target.GetAsync("held"))!["n"]);

        await LockAsync(until: 0);
        var last = await Link.UntilAsync("stopped");
        Assert.Equal(("0 0 0", 1), (Pair.Counts(last, "docs_rejected rejected_by_local rejected_by_remote"), (int?)(await target.GetAsync("held"))!["n"]));
        Assert.True(isConflict || Pair.Counts(last, direction == "push" ? "docs_written" : "docs_read") == "102", last.ToJsonString());

        async Task LockAsync(long until)
        {
            var database = Service.Registry!.Find(target.Name)!;
            var collection = database.Setup.Keyspaces[0].Number;
            using var view = database.Database.Read();
            await database.CommitAsync(new SetLock(collection, view.FindDocument(collection, "held")!, until));
        }
    }

    [Theory]
    [InlineData(true, true, true, "1 1")]
    [InlineData(false, true, true, "0 0")]
    [InlineData(true, false, true, "0 0")]
    [InlineData(true, true, false, "0 0")]
    public async Task Deltas_need_the_replication_and_both_databases_to_allow_them(bool asked, bool here, bool there, string deltas)
    {
        var text = new string('x', 2000);
        await AdminAsync("POST /db/_config", $$$"""{"delta_sync":{"enabled":{{{JsonValue.Create(here).ToJsonString()}}}}}""");
        await AdminAsync("POST /far/_config", $$$"""{"delta_sync":{"enabled":{{{JsonValue.Create(there).ToJsonString()}}}}}""");
        await Near.PutAsync("ours", $$"""{"text":"{{text}}"}""");
        await Far.PutAsync("theirs", $$"""{"text":"{{text}}"}""");
        await Link.RunAsync("pushAndPull", asked ? "\"enable_delta_sync\":true" : "");
        await Near.PutAsync("ours", $$"""{"text":"{{text}}","n":1}""");
        await Far.PutAsync("theirs", $$"""{"text":"{{text}}","n":2}""");

        Assert.Equal(deltas, Pair.Counts(await Link.RunAgainAsync(), "deltas_sent deltas_recv"));
        Assert.Equal((1, 2), ((int)(await Far.GetAsync("ours"))!["n"]!, (int)(await Near.GetAsync("theirs"))!["n"]!));
    }

    [Fact]
    public async Task Collections_are_all_replicated_or_listed_and_remapped()
    {
        await AdminAsync("PUT /db/_config", """{"scopes":{"shop":{"collections":{"orders":{},"items":{},"notes":{}}}}}""");
        await AdminAsync("PUT /far/_config", """{"scopes":{"shop":{"collections":{"archive":{},"items":{},"orders":{}}}}}""");
        await AdminAsync("PUT /far/_user/sync", """{"collection_access":{"shop":{"archive":{"admin_channels":["*"]},"items":{"admin_channels":["*"]}}}}""");
        Site In(Site site, string collection) => site with { Name = $"{site.Name}.shop.{collection}" };
        await Task.WhenAll(In(Near, "orders").PutAsync("o", "{}"), In(Near, "notes").PutAsync("n", "{}"), In(Far, "archive").PutAsync("a", "{}"), In(Far, "items").PutAsync("i", "{}"));
        Assert.Contains("collections_enabled", (await SendAsync(Reply.Administrator, "PUT /db/_replication/r", Link.Definition("push").ToJsonString())).Text);

        await Link.DefineAsync("pushAndPull", "\"collections_enabled\":true");
        Assert.Contains("no collection shop.notes", (string?)(await Link.UntilAsync("reconnecting"))["error_message"]);
        await Link.ActAsync("stop");
        await Link.UpdateAsync("""{"collections_local":["shop.orders","shop.items"],"collections_remote":["shop.archive",null]}""");
        await Link.RunAgainAsync();

        Assert.Equal(["a o", "i", "a o", ""], await Task.WhenAll(new[] { In(Near, "orders"), In(Near, "items"), In(Far, "archive"), In(Far, "orders") }.Select(Pair.IdsAsync)));
        await Link.UpdateAsync("""{"collections_remote":[]}""");
        await Link.RunAgainAsync();
        Assert.Equal("a o", await Pair.IdsAsync(In(Far, "orders")));
    }
}
