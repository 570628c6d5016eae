using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Clients;

public sealed class AccessControlTests : ClientTest
{
    [Fact]
    public async Task Deleting_the_list_that_grants_access_takes_it_and_its_items_from_connected_and_offline_devices()
    {
        var (connected, offline) = (await OursAsync(), await OursAsync("offline"));
        await Site.UserAsync("ann", "");
        await Site.PutAsync("list", """{"channels":["l"],"to":"ann","grant":"l"}""");
        await Site.RouteAsync("i1 i2", "l");
        await offline.SyncAsync(Site.Url);
        await using var replicator = await FollowAsync(connected);
        var removals = replicator.WatchDocumentsAsync();

        await Site.DeleteAsync("list");
        await UntilAsync(replicator, _ => connected.Database.DefaultCollection.Count == 0);
        await replicator.StopAsync();

        Assert.Equal("i1 i2 list", IDevice.Join((await OurDevice.ReadAsync(removals)).Select(removal => removal.Id)));
        Assert.Equal(new Synced(Removed: "i1 i2 list"), await offline.SyncAsync(Site.Url));
        Assert.Equal("", await offline.IdsAsync());
        Assert.NotNull(await Site.GetAsync("i1"));
    }

    [Fact]
    public async Task After_a_resync_an_ordinary_pull_gives_what_a_fresh_client_gets()
    {
        var (device, fresh) = (await OursAsync(), await OursAsync("fresh"));
        await Site.UserAsync("ann", "a");
        await Site.PutAsync("leaves", """{"channels":["a"],"next":["b"]}""");
        await Site.PutAsync("stays", """{"channels":["a"],"next":["a"]}""");
        await Site.PutAsync("joins", """{"channels":["b"],"next":["a"]}""");
        await device.SyncAsync(Site.Url);

        await AdminAsync("PUT /db/_config", new JsonObject { ["sync"] = "function (doc) { channel(doc.next); }" }.ToJsonString());
        await AdminAsync("POST /db/_resync?online=true");
        using var deadline = new CancellationTokenSource(Deadline);
        while ((string?)(await AdminAsync("GET /db/_resync")).Json["status"] == "running")
        {
            deadline.Token.ThrowIfCancellationRequested();
        }

        await device.SyncAsync(Site.Url);
        await fresh.SyncAsync(Site.Url);
        Assert.Equal(("joins stays", "joins stays"), (await device.IdsAsync(), await fresh.IdsAsync()));
    }

    [Theory]
    [InlineData("DELETE /db/_session/ID", null, ReplicatorType.PushAndPull)]
    [InlineData("DELETE /db/_user/ann", null, ReplicatorType.PushAndPull)]
    [InlineData("PUT /db/_user/ann", """{"disabled":true}""", ReplicatorType.PushAndPull)]
    [InlineData("DELETE /db/_session/ID", null, ReplicatorType.Push)]
    public async Task A_login_that_ends_stops_a_continuous_run_with_401_and_loses_no_edit(string request, string? body, ReplicatorType type)
    {
        var device = await OursAsync();
        await Site.UserAsync("ann", "a");
        var session = await Site.SessionAsync("ann");
        await using var replicator = await FollowAsync(device, AsAnn with { Authenticator = new SessionAuthenticator(session), Type = type });

        await AdminAsync(request.Replace("ID", session, StringComparison.Ordinal), body);
        await Site.RouteAsync("theirs", "a");
        await device.SaveAsync("mine", """{"channels":["a"]}""");
        var status = await UntilAsync(replicator, each => each.Activity == ReplicatorActivity.Stopped);

        Assert.Equal((401, false), (status.Error?.Code, status.IsCaughtUp));
        Assert.DoesNotContain(session, status.Reason);
        Assert.Equal(("mine", null), (await device.IdsAsync(), await Site.GetAsync("mine")));

        await AdminAsync("PUT /db/_user/ann", $$"""{"password":"{{Password}}","disabled":false,"admin_channels":["a"]}""");
        Assert.Equal(new Synced(), await device.SyncAsync(Site.Url));
        Assert.Equal("mine theirs", await device.IdsAsync());
        Assert.NotNull(await Site.GetAsync("mine"));
    }

    [Theory]
    [InlineData("""{"needs":"b"}""", 403, "access")]
    [InlineData("""{"refuse":{"unauthorized":"sign in first"}}""", 401, "sign in first")]
    public async Task Of_ten_edits_the_refused_one_is_listed_with_its_reason_after_a_restart(string refused, int status, string reason)
    {
        var device = await OursAsync();
        await Site.UserAsync("ann", "a");
        await Task.WhenAll(Enumerable.Range(0, 10).Select(i => device.SaveAsync($"d{i}", i == 4 ? refused : """{"needs":"a"}""")));

        var run = await device.RunAsync(AsAnn);
        await device.Database.DisposeAsync();

        var rejected = Assert.Single((await OursAsync()).Database.CreateReplicator(AsAnn).GetRejectedRevisions());
        Assert.Equal((9, 1, "d4", status), (run.Pushed, run.Failed, rejected.DocumentId, rejected.Error.Code));
        Assert.Contains(reason, rejected.Error.Message);
    }

    [Fact]
    public async Task Writes_whose_grants_come_later_in_the_same_push_get_through()
    {
        var device = await OursAsync();
        await Site.UserAsync("ann", "");
        await device.SaveAsync("item", """{"needs":"inner"}""");
        await device.SaveAsync("list", """{"needs":"outer","to":"ann","grant":"inner"}""");
        await device.SaveAsync("board", """{"to":"ann","grant":"outer"}""");

        var status = await device.RunAsync(AsAnn with { Type = ReplicatorType.Push });

        Assert.Equal((3, 0), (status.Pushed, status.Failed));
    }

    [Theory]
    [InlineData("ann", 60)]
    [InlineData("GUEST", 1)]
    public async Task After_a_restore_an_edit_that_the_feed_hides_is_not_overwritten(string user, int edits)
    {
        var (device, data, backup) = (await OursAsync(), Path.Combine(Folder, "data"), Path.Combine(Folder, "backup"));
        var configuration = user == "ann" ? AsAnn : AsAnn with { Authenticator = null };
        await (user == "ann" ? Site.UserAsync(user, "a") : AdminAsync("PUT /db/_user/GUEST", """{"disabled":false,"admin_channels":["a"]}"""));
        await StartAsync(options =>
        {
            Copy(data, backup);
            return options;
        });
        await Task.WhenAll(Enumerable.Range(0, edits).Select(i => device.SaveAsync("doc", $$"""{"channels":["a"],"n":{{i}}}""")));
        Assert.Equal(1, (await device.RunAsync(configuration)).Pushed);
        await StartAsync(options => options with { DataFolder = backup });
        await Site.PutAsync("doc", """{"channels":["b"],"by":"bob"}""");

        var status = await device.RunAsync(configuration with { MaxAttemptWaitTime = TimeSpan.FromMilliseconds(10) });

        Assert.Equal((0, 1, "bob"), (status.Pushed, status.Failed, (string?)(await Site.GetAsync("doc"))!["by"]));
    }

    [Fact]
    public async Task An_edit_that_a_restore_took_from_the_gateway_is_not_purged_on_another_link_s_word()
    {
        var (device, data, backup) = (await OursAsync(), Path.Combine(Folder, "data"), Path.Combine(Folder, "backup"));
        var filtered = AsAnn with { Type = ReplicatorType.Pull, Channels = ["a"] };
        await Site.UserAsync("ann", "a");
        await Site.RouteAsync("doc", "a");
        await device.RunAsync(filtered);
        await StartAsync(options =>
        {
            Copy(data, backup);
            return options;
        });
        await device.SaveAsync("doc", """{"channels":["a"],"by":"ann"}""");
        Assert.Equal(1, (await device.RunAsync(AsAnn with { Type = ReplicatorType.Push })).Pushed);
        await StartAsync(options => options with { DataFolder = backup });
        await Site.UserAsync("ann", "z");

        var status = await device.RunAsync(filtered);

        Assert.Equal((0, 1, "doc"), (status.Purged, status.Failed, await device.IdsAsync()));
    }

    [Fact]
    public async Task A_user_who_can_write_a_document_but_not_read_it_gets_no_blob_by_naming_its_digest()
    {
        await Site.UserAsync("ann", "a");
        await Site.PutAsync("doc", """{"channels":["b"],"_attachments":{"secret":{"data":"c2VjcmV0"}}}""");
        var stored = (await Site.GetAsync("doc"))!;
        var (device, digest) = (await OursAsync(), (string)stored["_attachments"]!["secret"]!["digest"]!);
        var body = DocumentBody.Parse(System.Text.Encoding.UTF8.GetBytes($$"""{"channels":["a"],"b":{"@type":"blob","digest":"{{digest}}"} }"""));
        var forged = Revision.ChildOf([RevisionId.Parse((string)stored["_rev"]!)], body, deleted: false);

        // Our own database takes no revision without its blobs, so this one is there until the revision is stored.
        await device.Database.SaveBlobAsync(new MemoryStream("secret"u8.ToArray()));
        await device.Database.CommitAsync(new AcceptRevision(device.Database.DefaultCollection.Number, "doc", forged), CancellationToken.None);
        File.Delete(Assert.Single(Directory.GetFiles(device.Database.Path, "*.blob", SearchOption.AllDirectories)));

        var status = await device.RunAsync(AsAnn with { Type = ReplicatorType.Push });

        Assert.Equal((0, 1, (string?)stored["_rev"]), (status.Pushed, status.Failed, (string?)(await Site.GetAsync("doc"))!["_rev"]));
    }

    private static void Copy(string from, string to)
    {
        foreach (var file in Directory.GetFiles(from, "*", SearchOption.AllDirectories))
        {
            var copy = Path.Combine(to, Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }
}
