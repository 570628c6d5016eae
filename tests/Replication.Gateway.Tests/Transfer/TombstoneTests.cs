using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

public sealed class TombstoneTests : ClientTest
{
    [Fact]
    public async Task Compacting_needs_a_lifetime_and_discards_only_the_tombstones_that_are_past_it()
    {
        await Site.RouteAsync("live gone", "a");
        var first = (string?)(await Site.GetAsync("gone"))!["_rev"];
        await Site.DeleteAsync("gone");

        var refused = await SendAsync(Reply.Administrator, "POST /db/_compact");
        Assert.Equal((400, true), (refused.Status, refused.Text.Contains("tombstone_lifetime_days", StringComparison.Ordinal)));
        Assert.Equal(400, (await SendAsync(Reply.Administrator, "POST /db/_config", """{"tombstone_lifetime_days":-1}""")).Status);
        Assert.Equal((0, 1), (await DiscardAsync(days: 1), await DiscardAsync()));

        Assert.Equal("live", IdsIn((await AdminAsync("GET /db/_changes")).Json));
        await Site.RouteAsync("gone", "a");
        Assert.NotEqual(first, (string?)(await Site.GetAsync("gone"))!["_rev"]);
    }

    [Fact]
    public async Task Tombstones_go_by_themselves_at_the_interval_of_compactions()
    {
        await Site.RouteAsync("gone", "a");
        await Site.DeleteAsync("gone");
        await AdminAsync("POST /db/_config", """{"tombstone_lifetime_days":0,"compact_interval_days":0}""");
        await Housekeeping.DiscardIfDueAsync(Served, DateTimeOffset.UtcNow.AddDays(9));
        await AdminAsync("POST /db/_config", """{"compact_interval_days":2}""");
        await Housekeeping.DiscardIfDueAsync(Served, Served.Started.AddMinutes(59));
        Assert.Null(Served.TombstoneCompaction.Status.Id);

        await Housekeeping.DiscardIfDueAsync(Served, Served.Started.AddMinutes(61));

        Assert.Equal(1, await DiscardedAsync());
    }

    [Fact]
    public async Task Our_replicator_that_was_away_drops_what_was_deleted_in_its_channels()
    {
        var device = await OursAsync();
        await GoAwayAsync(device);

        Assert.Equal(new Synced(), await device.SyncAsync(Site.Url));

        Assert.Equal(("kept later new", null), (await device.IdsAsync(), await Site.GetAsync("gone")));
        Assert.True((await device.Database.CreateReplicator(AsAnn).VerifyAsync()).Agree);
    }

    [Fact]
    public async Task Our_replicator_drops_a_deleted_document_whose_id_is_in_use_again_out_of_its_sight_and_keeps_what_it_pushed_there()
    {
        var device = await OursAsync();
        await GoAwayAsync(device);
        await Site.RouteAsync("gone", "b");
        await device.SaveAsync("dropped", """{"channels":["b"]}""");
        await device.RunAsync(AsAnn with { Type = ReplicatorType.Push });
        await Site.RouteAsync("dropped", "b");

        Assert.Equal(new Synced(), await device.SyncAsync(Site.Url));

        Assert.Equal(("dropped kept later new", true), (await device.IdsAsync(), await Site.GetAsync("gone") is not null));
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task LiteCore_that_was_away_is_told_to_start_anew_and_revives_nothing(bool usesVectors)
    {
        var (device, fresh) = (new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = usesVectors }, Lite("fresh"));
        await GoAwayAsync(device);

        Assert.Equal((410, 410), ((await device.SyncAsync(Site.Url)).Error, (await device.SyncAsync(Site.Url)).Error));

        Assert.Null(await Site.GetAsync("gone"));
        Assert.Equal((new Synced(), new Synced()), (await fresh.SyncAsync(Site.Url), await fresh.SyncAsync(Site.Url)));
        Assert.StartsWith("kept later", await fresh.IdsAsync(), StringComparison.Ordinal);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task LiteCore_goes_on_if_it_had_the_deletions_or_they_were_in_other_channels(bool usesVectors)
    {
        var device = new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = usesVectors };
        await Site.UserAsync("ann", "a");
        await Site.RouteAsync("kept gone", "a");
        await Site.RouteAsync("foreign", "b");
        await device.SyncAsync(Site.Url);
        await Site.DeleteAsync("gone");
        await device.SyncAsync(Site.Url);
        await Site.DeleteAsync("foreign");
        Assert.Equal(2, await DiscardAsync());
        await Site.RouteAsync("gone", "a");

        Assert.Equal((new Synced(), new Synced()), (await device.SyncAsync(Site.Url), await device.SyncAsync(Site.Url)));
        Assert.Equal(("gone kept", true), (await device.IdsAsync(), await Site.GetAsync("gone") is not null));
        await Site.PutAsync("gone", """{"channels":["a"],"n":1}""");
        await device.SyncAsync(Site.Url);
        await device.SaveAsync("gone", """{"channels":["a"],"n":2}""");
        Assert.Equal((new Synced(), 2), (await device.SyncAsync(Site.Url), (int?)(await Site.GetAsync("gone"))?["n"]));
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_tombstone_that_LiteCore_made_and_kept_does_not_delete_a_new_document_with_its_id(bool usesVectors)
    {
        var device = new LiteDevice(Path.Combine(Folder, "lite")) { UsesVectors = usesVectors };
        await Site.UserAsync("ann", "a");
        await device.SaveAsync("gone", """{"channels":["a"]}""");
        await device.SyncAsync(Site.Url);
        await device.DeleteAsync("gone");
        await device.SyncAsync(Site.Url);

        // Only the next pull passes what was pushed.
        await device.SyncAsync(Site.Url);
        Assert.Equal(1, await DiscardAsync());
        await Site.RouteAsync("gone other", "a");

        Assert.Equal((new Synced(), new Synced()), (await device.SyncAsync(Site.Url), await device.SyncAsync(Site.Url)));
        Assert.Equal("gone other", await device.IdsAsync());
        foreach (var id in (string[])["gone", "other"])
        {
            await Site.PutAsync(id, """{"channels":["a"],"n":1}""");
            await device.SyncAsync(Site.Url);
            await device.SaveAsync(id, """{"channels":["a"],"n":2}""");
            Assert.Equal((new Synced(), 2), (await device.SyncAsync(Site.Url), (int?)(await Site.GetAsync(id))?["n"]));
        }
    }

    [Fact]
    public async Task A_feed_from_before_a_discarded_deletion_is_refused_and_a_first_one_can_be_read_in_pages()
    {
        await Site.UserAsync("ann", "a");
        await Site.UserAsync("bob", "b");
        await Site.RouteAsync("d1 d2 gone", "a");
        var old = (string)(await SendAsync("ann", "GET /db/_changes")).Json["last_seq"]!;
        await Site.DeleteAsync("gone");
        await DiscardAsync();

        Assert.Equal((410, 200), ((await SendAsync("ann", $"GET /db/_changes?since={old}")).Status, (await SendAsync("bob", $"GET /db/_changes?since={old}")).Status));
        var (since, ids) = ("0", new List<string>());
        for (var page = 0; page < 5; page++)
        {
            var reply = await SendAsync("ann", $"GET /db/_changes?limit=1&since={since}");
            Assert.Equal(200, reply.Status);
            ids.Add(IdsIn(reply.Json));
            since = (string)reply.Json["last_seq"]!;
        }

        Assert.Equal(["_user/ann", "d1", "d2", "", ""], ids);
    }

    private static string IdsIn(JsonNode feed) => IDevice.Join(feed["results"]!.AsArray().Select(row => (string)row!["id"]!));

    private async Task GoAwayAsync(IDevice device)
    {
        await Site.UserAsync("ann", "a");
        await Site.RouteAsync("kept gone", "a");
        await device.SyncAsync(Site.Url);
        await device.SaveAsync("new", """{"channels":["a"]}""");
        await Site.DeleteAsync("gone");
        await Site.RouteAsync("later", "a");
        Assert.Equal(1, await DiscardAsync());
    }

    private async Task<int> DiscardAsync(int days = 0)
    {
        await AdminAsync("POST /db/_config", new JsonObject { ["tombstone_lifetime_days"] = days }.ToJsonString());
        await AdminAsync("POST /db/_compact");
        return await DiscardedAsync();
    }

    private async Task<int> DiscardedAsync()
    {
        using var deadline = new CancellationTokenSource(Deadline);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(5));
        JsonNode status;
        while ((string?)(status = (await AdminAsync("GET /db/_compact?type=tombstone")).Json)["status"] == "running")
        {
            await timer.WaitForNextTickAsync(deadline.Token);
        }

        Assert.Equal("completed", (string?)status["status"]);
        return (int)status["docs_purged"]!;
    }
}
