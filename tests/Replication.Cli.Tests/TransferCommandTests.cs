namespace Replication.Cli.Tests;

public sealed class TransferCommandTests : Pairing
{
    private static readonly byte[] Content = new Random(1).GetItems<byte>([1, 2, 3, 4], 100_000);

    [Fact]
    public async Task Sync_can_leave_blobs_behind_and_fetch_them_later()
    {
        await FolderOf("source").WriteBlobAsync("a", Content);

        await SucceedAsync("sync", "demo", "source", "--pull", "--blobs-on-demand");
        Assert.Contains("0 blobs, and 1 blob yet to be fetched", (await SucceedAsync("check", "demo")).Output, StringComparison.Ordinal);
        (await RunAsync("sync", "demo", "source", "--push", "--blobs-on-demand")).Expect(2, "needs a pull");
        (await RunAsync("sync", "demo", "source", "--fetch-blobs")).Expect(0, "Fetched 1 blob");

        Assert.Equal(Content, await Ours.ReadBlobAsync("a"));
    }

    [Fact]
    public async Task Compact_and_listen_discard_tombstones_and_a_sync_that_missed_them_says_so()
    {
        await Ours.WriteAsync("""{"_id":"a"}""", """{"_id":"b"}""", """{"_id":"c"}""");
        Proxy.Target = await ListenAsync("demo");
        await SyncAsync("client", Proxy.Url);
        await Proxy.StopTargetAsync();
        await Ours.WriteAsync("""{"_id":"a","_deleted":true}""");

        (await RunAsync("compact", "demo", "--tombstone-days", "soon")).Expect(2, "number of days");
        Assert.EndsWith("1 tombstone", (await SucceedAsync("compact", "demo", "--tombstone-days", "0")).Output.Trim(), StringComparison.Ordinal);
        await Ours.WriteAsync("""{"_id":"b","_deleted":true}""");
        Proxy.Target = await ListenAsync("demo", "--tombstone-days", "0");
        (await RunAsync("sync", "client", Proxy.Url)).Expect(0, "has discarded tombstones");
        await Proxy.StopTargetAsync();

        Assert.Equal(["c"], (await FolderOf("client").BodiesAsync()).Keys);
        Assert.Equal(["c"], (await Ours.ReadAsync()).Keys);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData]
    [InlineData("--vv")]
    public async Task Blobs_come_on_demand_from_the_real_engine(params string[] mode)
    {
        await Theirs.SucceedAsync("put", ["a", "{}", .. mode]);
        await Theirs.WriteBlobAsync("a", Content);
        Proxy.Target = await Theirs.ListenAsync();

        await SucceedAsync("sync", "demo", Proxy.Url, "--blobs-on-demand");
        (await RunAsync("sync", "demo", Proxy.Url, "--fetch-blobs")).Expect(0, "Fetched 1 blob");

        Assert.Equal(Content, await Ours.ReadBlobAsync("a"));
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData]
    [InlineData("--vv")]
    public async Task The_real_engine_that_missed_a_discarded_deletion_is_refused_even_after_a_reset(params string[] mode)
    {
        await Theirs.SucceedAsync("info", mode);
        await Ours.WriteAsync("""{"_id":"kept"}""", """{"_id":"gone"}""");
        await MeetAsync(Role.Listen);
        await Ours.WriteAsync("""{"_id":"gone","_deleted":true}""");
        await SucceedAsync("compact", "demo", "--tombstone-days", "0");

        Outcome[] outcomes = [await RunActiveAsync(Role.Listen), await RunActiveAsync(Role.Listen, "--reset"), await RunActiveAsync(Role.Listen)];

        Assert.All(outcomes, outcome => Assert.Equal(410, (int?)outcome.Json["error"]?["code"]));
        Assert.Equal(["kept"], (await Ours.ReadAsync()).Keys);
    }
}
