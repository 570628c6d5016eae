namespace Replication.Gateway.Tests.Feeds;

public sealed class BranchTests : GatewayTest
{
    [Fact]
    public async Task A_history_that_names_the_winner_is_judged_against_it_and_not_against_a_losing_leaf()
    {
        await CreateAsync("function (doc, oldDoc) { if (oldDoc) { requireUser(oldDoc.owner); } }");
        await AddUserAsync("bob");
        await AdminAsync("PUT /db/d?new_edits=false", """{"_rev":"1-b","owner":"bob"}""");
        await AdminAsync("PUT /db/d?new_edits=false", """{"_rev":"2-a","owner":"ann"}""");

        var reply = await SendAsync("bob", "PUT /db/d?new_edits=false", """{"_rev":"3-x","_revisions":{"start":3,"ids":["x","a","b"]},"owner":"bob"}""");

        Assert.Equal((403, "2-a"), (reply.Status, (string?)(await AdminAsync("GET /db/d")).Json["_rev"]));
    }

    [Fact]
    public async Task The_survivor_of_a_conflict_does_not_inherit_the_deleted_winner_s_expiry()
    {
        await CreateAsync();
        await AdminAsync("PUT /db/d?new_edits=false", """{"_rev":"1-a"}""");
        await AdminAsync("PUT /db/d?new_edits=false", """{"_rev":"1-b","_exp":4000000000}""");

        await AdminAsync("DELETE /db/d?rev=1-b");

        Assert.Equal("""{"_id":"d","_rev":"1-a"}""", (await AdminAsync("GET /db/d?show_exp=true")).Text);
    }

    [Fact]
    public async Task A_document_that_no_revision_can_follow_holds_up_no_other_s_expiry()
    {
        await CreateAsync();
        await AdminAsync("PUT /db/last?new_edits=false", """{"_rev":"999999999999999-a","_exp":4000000000}""");
        await AdminAsync("PUT /db/plain", """{"_exp":4000000001}""");

        await Housekeeping.ExpireAsync(Served, DateTimeOffset.FromUnixTimeSeconds(4000000002));

        Assert.Equal(404, (await SendAsync(Reply.Administrator, "GET /db/plain")).Status);
        Assert.False(await Housekeeping.ExpireAsync(Served, DateTimeOffset.FromUnixTimeSeconds(4000000002)));
    }
}
