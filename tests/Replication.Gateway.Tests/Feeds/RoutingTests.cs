using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Feeds;

/// <summary>What moves documents between channels other than a plain edit: conflicts, expiry, imports and resyncs.</summary>
public sealed class RoutingTests : FeedTest
{
    private const string InA = """{"channels":"a"}""";

    [Fact]
    public async Task Channels_and_grants_follow_the_winner_of_a_conflict()
    {
        await CreateAsync(Granting);
        await GiveAsync("GUEST", "a");
        await WriteAsync(Branch("d", """{"channels":"a","to":"GUEST","grant":"g"}""", false, "1-a"), Edit("granted", """{"channels":"g"}"""));
        await WriteAsync(Branch("d", """{"channels":"b"}""", false, "1-b"));
        Assert.Equal("d+removed granted+revoked".Split(' ').Order(), (await ChangesAsync(null, "since=3&revocations=true")).Split(' ').Order());
        await WriteAsync(Branch("d", "{}", true, "2-b", "1-b"));
        Assert.Equal("granted d", await ChangesAsync(null, "since=4"));
    }

    [Fact]
    public async Task An_old_branch_is_closed_after_the_winner_has_been_pruned()
    {
        await CreateAsync(Granting, new JsonObject { ["revs_limit"] = 20 });
        await WriteAsync(Branch("d", InA, false, "2-a", "1-a"), Branch("d", InA, false, "2-b", "1-a"));
        await WriteAsync([.. Enumerable.Repeat(Edit("d", InA), 50)]);
        var tree = (await WriteAsync(Branch("d", "{}", true, "3-a", "2-a", "1-a"), Edit("d", InA)))!.Tree;
        Assert.Single(tree.Leaves(), leaf => !leaf.Deleted);
        Assert.InRange(tree.Nodes.Length, 20, 25);
        Assert.Contains("\"3-a\"", (await AdminAsync("GET /db/_changes?style=all_docs")).Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_expired_document_becomes_a_tombstone_that_reaches_its_channel_and_ends_its_grants()
    {
        await CreateAsync("function (doc) { channel(doc.channels); access('GUEST', doc.grant); expiry(doc.life); }");
        await GiveAsync("GUEST", "a");
        await WriteAsync(Edit("kept", """{"channels":"g"}"""), Edit("d", """{"channels":"a","grant":"g","life":3600}"""));
        Assert.False(await Housekeeping.ExpireAsync(Served, DateTimeOffset.UtcNow));
        Assert.True(await Housekeeping.ExpireAsync(Served, DateTimeOffset.UtcNow.AddHours(2)));
        Assert.Equal("kept+revoked d+deleted+removed", await ChangesAsync(null, "since=3&revocations=true"));
    }

    [Fact]
    public async Task What_was_imported_while_the_server_was_down_is_routed_at_its_start()
    {
        await CreateAsync(Granting);
        await GiveAsync("GUEST", "a");
        await WriteAsync(Edit("moved", InA));
        var path = Served.Database.Path;
        await StartAsync(options => options with { DataFolder = Path.Combine(Folder, "elsewhere") });
        await using (var host = DatabaseHost.Create())
        {
            var collection = (await host.OpenAsync(path)).DefaultCollection;
            await collection.SaveAsync("moved", """{"channels":"b"}""");
            await collection.SaveAsync("new", InA);
        }

        await StartAsync(options => options with { Databases = new Dictionary<string, string> { ["db"] = path } });
        Assert.Equal("moved+removed new", await ChangesAsync(null, "since=2"));
    }

    [Fact]
    public async Task A_resync_counts_its_work_and_gives_new_sequences_only_where_needed_or_asked()
    {
        await CreateAsync(Granting);
        await WriteAsync(Edit("same", InA), Edit("moved", """{"channels":"b"}"""));
        await SetFunctionAsync("function () { channel('a'); }");
        Assert.Equal(503, (await SendAsync(Reply.Administrator, "POST /db/_resync")).Status);
        await AdminAsync("POST /db/_offline");
        await ResyncAsync("");
        Assert.Equal(("completed", 2, 1), await StatusAsync());
        await ResyncAsync("", """{"regenerate_sequences":true}""");
        Assert.Equal(("completed", 2, 2), await StatusAsync());
        Assert.Equal((5, 1), (Stored("same")!.Sequence, Stored("same")!.Tree.Current.Generation));
        Assert.Equal(400, (await SendAsync(Reply.Administrator, "POST /db/_resync?action=stop")).Status);
    }

    [Theory]
    [InlineData("online=true", 1200)]
    [InlineData("online=true&reset=true", 700)]
    public async Task A_stopped_resync_goes_on_where_it_was_unless_it_is_reset(string query, int changed)
    {
        var store = await WatchedStore.StartAsync(adjust => StartAsync(adjust));
        await CreateAsync();
        await WriteAsync([.. Enumerable.Range(0, 1200).Select(n => Edit($"d{n}", "{}"))]);
        await SetFunctionAsync("function () { channel('a'); }");
        store.BeforeWrite = () => Served.Resync.StopAsync();
        await ResyncAsync();
        Assert.Equal(("stopped", 500, 500), await StatusAsync());
        store.BeforeWrite = null;
        await ResyncAsync(query);
        Assert.Equal(("completed", 1200, changed), await StatusAsync());
    }

    [Fact]
    public async Task An_explanation_names_the_role_and_the_document_behind_a_grant()
    {
        await CreateAsync(Granting);
        await GiveAsync("u", "role:r");
        await GiveAsync("role:r");
        await WriteAsync(Edit("d", InA), Edit("list", """{"to":"role:r","grant":"a"}"""));
        Assert.Equal(
            """[{"channel":"a","granted_by":[{"source":"document","id":"list","keyspace":"db"}],"role":"r","role_granted_by":[{"source":"admin"}]}]""",
            (await AdminAsync("GET /db/_explain/d?user=u")).Json["through"]!.ToJsonString());
        await WriteAsync(Edit("list", "{}", deleted: true));
        var after = (await AdminAsync("GET /db/_explain/d?user=u")).Json;
        Assert.Equal((false, """[{"channel":"a","sequence":5}]"""), ((bool)after["can_read"]!, after["lost"]!.ToJsonString()));
    }

    private async Task<(string, int, int)> StatusAsync()
    {
        var status = (await AdminAsync("GET /db/_resync")).Json;
        return ((string)status["status"]!, (int)status["docs_processed"]!, (int)status["docs_changed"]!);
    }
}
