namespace Replication.Gateway.Tests.Clients;

public sealed class AutoPurgeTests : ClientTest
{
    [Theory]
    [InlineData(true, 2, "")]
    [InlineData(false, 0, "a1 a2")]
    public async Task The_app_hears_of_each_loss_whether_or_not_it_is_purged(bool isEnabled, int purged, string left)
    {
        var device = await PulledAsync();
        await Site.RouteAsync("a1", "b");
        await Site.UserAsync("ann", "z");
        await using var replicator = device.Database.CreateReplicator(AsAnn with { EnableAutoPurge = isEnabled });
        var removals = replicator.WatchDocumentsAsync();

        var status = await replicator.RunAsync().WaitAsync(Deadline);

        Assert.Equal((purged, 0, left), (status.Purged, status.Failed, await device.IdsAsync()));
        Assert.Equal([("a1", true), ("a2", true)], (await OurDevice.ReadAsync(removals)).Select(each => (each.Id, each.Error is null)).Order());
    }

    [Fact]
    public async Task An_edit_that_is_refused_is_kept_and_listed_and_goes_through_when_access_returns()
    {
        var device = await PulledAsync();
        await device.SaveAsync("a1", """{"channels":["a"],"needs":"a"}""");
        await Site.UserAsync("ann", "z");

        Assert.Equal(new Synced(Removed: "a1 a2", Refused: "a1:403"), await device.SyncAsync(Site.Url));
        Assert.Equal("a1", await device.IdsAsync());

        await Site.UserAsync("ann", "a");
        Assert.Equal(0, (await device.RunAsync(AsAnn)).Failed);
        Assert.Equal(("a1 a2", "a"), (await device.IdsAsync(), (string?)(await Site.GetAsync("a1"))!["needs"]));
    }

    [Theory]
    [InlineData("a", "")]
    [InlineData("z", "a1")]
    public async Task A_kept_edit_is_purged_once_the_remote_has_it_unless_it_can_be_read_again(string channel, string left)
    {
        var device = await PulledAsync();
        await device.SaveAsync("a1", $$"""{"channels":["{{channel}}"],"by":"ann"}""");
        await Site.UserAsync("ann", "z");

        var pull = await device.RunAsync(AsAnn with { Type = ReplicatorType.Pull });
        Assert.Equal((1, 1, "a1"), (pull.Purged, pull.Failed, await device.IdsAsync()));

        var both = await device.RunAsync(AsAnn);
        Assert.Equal((1, 0, left), (both.Pushed, both.Failed, await device.IdsAsync()));
        Assert.Equal("ann", (string?)(await Site.GetAsync("a1"))!["by"]);
    }

    [Fact]
    public async Task A_refused_push_leaves_the_list_once_its_document_is_gone()
    {
        var device = await PulledAsync();
        await device.SaveAsync("a1", """{"channels":["a"],"needs":"b"}""");
        Assert.Equal(1, (await device.RunAsync(AsAnn)).Failed);

        await device.Database.CommitAsync(new PurgeDocument(device.Database.DefaultCollection.Number, "a1"), CancellationToken.None);

        Assert.Equal(0, (await device.RunAsync(AsAnn)).Failed);
    }

    [Fact]
    public async Task A_continuous_run_delivers_edits_that_race_with_a_revocation_and_then_purges_them()
    {
        var (device, ids) = (await OursAsync(), Enumerable.Range(0, 30).Select(i => $"d{i}").ToList());
        await Site.UserAsync("ann", "a");
        await Task.WhenAll(ids.Select(id => device.SaveAsync(id, """{"channels":["a"]}""")));
        await device.RunAsync(AsAnn);
        await Task.WhenAll(ids.Select(id => device.SaveAsync(id, """{"channels":["a"],"by":"ann"}""")));
        await Site.UserAsync("ann", "z");

        await using var replicator = await FollowAsync(device);
        await UntilAsync(replicator, status => status is { Purged: 30, Failed: 0, IsCaughtUp: true });

        Assert.All(await Task.WhenAll(ids.Select(Site.GetAsync)), stored => Assert.Equal("ann", (string?)stored!["by"]));
    }

    [Fact]
    public async Task A_document_that_came_through_another_filter_is_no_local_edit()
    {
        var device = await PulledAsync();
        await Site.RouteAsync("a1", "b");

        var status = await device.RunAsync(AsAnn with { Type = ReplicatorType.Pull, Channels = ["a"] });

        Assert.Equal((1, 0, "a2"), (status.Purged, status.Failed, await device.IdsAsync()));
    }

    [Fact]
    public async Task Settings_that_could_not_work_are_refused()
    {
        var database = (await OursAsync()).Database;

        Assert.Throws<ArgumentException>(() => database.CreateReplicator(AsAnn with { Type = ReplicatorType.Push, Channels = ["a"] }));
        Assert.Throws<ArgumentException>(() => AsAnn with { Channels = [] });
        Assert.Throws<ArgumentException>(() => AsAnn with { Channels = ["a,b"] });
        Assert.DoesNotContain("secret", Assert.Throws<ArgumentException>(() => new SessionAuthenticator("secret; other=1")).Message);
        Assert.DoesNotContain("secret", Assert.Throws<ArgumentException>(() => new BearerAuthenticator("secret\r\n")).Message);
    }

    private async Task<OurDevice> PulledAsync()
    {
        var device = await OursAsync();
        await Site.UserAsync("ann", "a");
        await Site.RouteAsync("a1 a2", "a");
        Assert.Equal(2, (await device.RunAsync(AsAnn)).Pulled);
        return device;
    }
}
