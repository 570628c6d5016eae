namespace Replication.Gateway.Tests.Clients;

/// <summary>What must hold between any client and any gateway. Each story begins with an empty database and empty devices.</summary>
internal sealed class Stories(Site site, IDevice device, IDevice other)
{
    public async Task TellAsync(string story)
    {
        await site.UserAsync("ann", "a");
        await site.RouteAsync("a1 a2", "a");
        await site.RouteAsync("b1 b2", "b");
        await (story switch
        {
            "login" => LoginAsync(),
            "filter" => FilterAsync(),
            "removal" => RemovalAsync(),
            "grants" => GrantsAsync(),
            "refusal" => RefusalAsync(),
            "blobs" => BlobsAsync(),
            "conflict" => ConflictAsync(),
            _ => throw new ArgumentOutOfRangeException(nameof(story)),
        });
    }

    private async Task ExpectAsync(string ids, string removed = "", SyncOptions? options = null)
    {
        Assert.Equal(new Synced(Removed: removed), await device.SyncAsync(site.Url, options));
        Assert.Equal(ids, await device.IdsAsync());
    }

    private async Task LoginAsync()
    {
        var session = new SyncOptions(Session: await site.SessionAsync("ann"));
        Assert.Equal(401, (await device.SyncAsync(site.Url, new SyncOptions(Password: "wrong"))).Error);
        await ExpectAsync("a1 a2", options: session);

        await site.CallAsync($"DELETE {site.Name}/_session/{session.Session}");
        await site.RouteAsync("a3", "a");

        Assert.Equal(401, (await device.SyncAsync(site.Url, session)).Error);
        await ExpectAsync("a1 a2 a3");
    }

    private async Task FilterAsync()
    {
        await site.RouteAsync("c1", "c");
        await site.UserAsync("ann", "a b");

        await ExpectAsync("b1 b2", options: new SyncOptions(Channels: "b"));
        await ExpectAsync("a1 a2 b1 b2", options: new SyncOptions(Channels: "a,b"));
    }

    private async Task RemovalAsync()
    {
        await site.RouteAsync("a3", "a");
        await ExpectAsync("a1 a2 a3");

        await site.RouteAsync("a1", "b");
        await site.DeleteAsync("a2");
        await ExpectAsync("a3", removed: "a1");

        await site.RouteAsync("a1", "a");
        await ExpectAsync("a1 a3");
    }

    private async Task GrantsAsync()
    {
        await site.RouteAsync("both", "a b");
        await site.RoleAsync("staff", "b");
        await ExpectAsync("a1 a2 both");
        (Func<Task> Grant, Func<Task> Revoke)[] ways =
        [
            (() => site.UserAsync("ann", "a b"), () => site.UserAsync("ann", "a")),
            (() => site.UserAsync("ann", "a", "staff"), () => site.RoleAsync("staff", "z")),
            (() => site.RoleAsync("staff", "b"), () => site.UserAsync("ann", "a")),
            (() => site.PutAsync("list", """{"to":"ann","grant":"b"}"""), () => site.DeleteAsync("list")),
        ];
        foreach (var (grant, revoke) in ways)
        {
            await grant();
            await ExpectAsync("a1 a2 b1 b2 both");
            await revoke();
            await ExpectAsync("a1 a2 both", removed: "b1 b2");
        }

        Assert.NotNull(await site.GetAsync("b1"));
    }

    private async Task RefusalAsync()
    {
        await device.SaveAsync("bad", """{"channels":["a"],"needs":"b"}""");
        await device.SaveAsync("good", """{"channels":["a"],"needs":"a"}""");

        Assert.Equal(new Synced(Refused: "bad:403"), await device.SyncAsync(site.Url));

        Assert.Null(await site.GetAsync("bad"));
        Assert.NotNull(await site.GetAsync("good"));
    }

    private async Task BlobsAsync()
    {
        var content = new byte[200_000];
        new Random(1).NextBytes(content);
        await device.SaveAsync("photo", """{"channels":["a"]}""");
        await device.SaveBlobAsync("photo", content);

        await ExpectAsync("a1 a2 photo");
        await other.SyncAsync(site.Url);

        var stored = (await site.GetAsync("photo"))!;
        Assert.Equal((string?)stored["file"]!["digest"], (string?)stored["_attachments"]?["blob_/file"]?["digest"]);
        Assert.Equal(content, await other.ReadBlobAsync("photo"));
    }

    private async Task ConflictAsync()
    {
        await ExpectAsync("a1 a2");
        await site.PutAsync("a1", """{"channels":["a"],"by":"server"}""");
        await device.SaveAsync("a1", """{"channels":["a"],"by":"nobody"}""");
        await device.SaveAsync("a1", """{"channels":["a"],"by":"device"}""");

        Assert.Null((await device.SyncAsync(site.Url)).Error);

        Assert.Equal("device", (string?)(await site.GetAsync("a1"))!["by"]);
    }
}
