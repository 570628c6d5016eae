using System.Text.Json.Nodes;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

/// <summary>The real engine with version vectors, on a device whose clock is wrong.</summary>
public sealed class RealPeerClockTests : Pairing
{
    private const string Fast = "+330m";
    private const string Slow = "-330m";

    [NeedsFakeTimeFact]
    public async Task A_fast_device_is_told_so_and_no_other_misses_its_edits_or_those_that_follow_them()
    {
        var server = await ServeAsync();
        var (fast, right, late) = (await VectorsAsync("fast"), await VectorsAsync("right"), await VectorsAsync("late"));
        await RunAtAsync(Fast, "put", "fast", "doc", """{"v":"fast"}""");

        var told = await RunAtAsync(Fast, "sync", "fast", server.Url);

        Assert.Contains("5 hours ahead", told.Json["doc_errors"]!.ToJsonString(), StringComparison.Ordinal);
        Assert.Equal((1, "fast"), (await right.SyncAsync(server.Url), await ValueAsync(right)));
        await right.WriteAsync(Put("doc", "right"));
        Assert.Equal(1, await right.SyncAsync(server.Url));
        await RunAtAsync(Fast, "sync", "fast", server.Url);
        Assert.Equal("right", await ValueAsync(fast));
        await RunAtAsync(Fast, "put", "fast", "doc", """{"v":"again"}""");
        await RunAtAsync(Fast, "sync", "fast", server.Url);
        Assert.Equal((1, 1), (await right.SyncAsync(server.Url), await late.SyncAsync(server.Url)));
        Assert.Equal(("again", "again"), (await ValueAsync(right), await ValueAsync(late)));
        Assert.Equal(0, (int)(await RunAtAsync(Fast, "sync", "fast", server.Url)).Json["doc_error_count"]!);
        (await server.StopAsync()).Expect(0, "5 hours ahead");
    }

    [NeedsFakeTimeFact]
    public async Task A_document_that_a_fast_device_deleted_can_be_made_again_by_another()
    {
        var server = await ServeAsync();
        var (fast, right) = (await VectorsAsync("fast"), await VectorsAsync("right"));
        await right.WriteAsync(Put("doc", "first"));
        await right.SyncAsync(server.Url);
        await RunAtAsync(Fast, "sync", "fast", server.Url);
        await RunAtAsync(Fast, "delete", "fast", "doc");
        await RunAtAsync(Fast, "sync", "fast", server.Url, "--push");
        Assert.Equal((1, null), (await right.SyncAsync(server.Url), await ValueAsync(right)));
        await right.WriteAsync(Put("doc", "again"));
        await right.SyncAsync(server.Url);

        var met = await RunAtAsync(Fast, "sync", "fast", server.Url);

        Assert.Empty(met.Json["conflicts"]!.AsArray());
        Assert.Equal(("again", 0), (await ValueAsync(fast), await right.SyncAsync(server.Url)));
    }

    [NeedsFakeTimeFact]
    public async Task A_slow_device_is_told_so_delivers_its_edits_and_misses_nothing_once_its_clock_is_right()
    {
        var server = await ServeAsync();
        var (slow, right) = (await VectorsAsync("slow"), await VectorsAsync("right"));
        await right.WriteAsync(Put("doc", "right"));
        await right.SyncAsync(server.Url);
        await RunAtAsync(Slow, "put", "slow", "mine", """{"v":"slow"}""");
        await RunAtAsync(Slow, "sync", "slow", server.Url, "--push");

        var told = await RunAtAsync(Slow, "sync", "slow", server.Url);

        Assert.Contains("clock is too far behind", told.Json["error"]?.ToJsonString(), StringComparison.Ordinal);
        Assert.Null(await ValueAsync(slow));
        await Task.WhenAll(slow.SyncAsync(server.Url), right.SyncAsync(server.Url));
        Assert.Equal(("right", "slow"), (await ValueAsync(slow), await ValueAsync(right, "mine")));
    }

    [NeedsFakeTimeFact]
    public async Task What_a_slow_listener_refuses_is_explained_and_is_pushed_once_its_clock_is_right()
    {
        var listener = await VectorsAsync("real");
        await Ours.WriteAsync(Put("doc", "ours"));
        Proxy.Target = await new RealPeer(this, "real") { Clock = Slow }.ListenAsync();

        (await RunAsync("sync", "demo", Proxy.Url)).Expect(1, "ahead of the remote's clock");

        await Proxy.StopTargetAsync();
        Assert.Equal((0, 1), await MeetAsync(Role.Sync));
        Assert.Equal("ours", await ValueAsync(listener));
    }

    [NeedsFakeTimeFact]
    public async Task A_fast_listeners_edit_is_taken_with_a_warning_and_is_passed_on_to_a_device_whose_clock_is_right()
    {
        await VectorsAsync("real");
        await RunAtAsync(Fast, "put", "real", "doc", """{"v":"fast"}""");
        Proxy.Target = await new RealPeer(this, "real") { Clock = Fast }.ListenAsync();

        (await RunAsync("sync", "demo", Proxy.Url)).Expect(0, "5 hours ahead");

        var right = await VectorsAsync("right");
        Assert.Equal((1, "fast"), (await right.SyncAsync((await ServeAsync()).Url), await ValueAsync(right)));
    }

    private static async Task<string?> ValueAsync(Party party, string id = "doc") => (string?)((await party.ReadAsync()).GetValueOrDefault(id).Body as JsonObject)?["v"];

    private Task<Outcome> RunAtAsync(string clock, string command, string name, params string[] arguments) => new RealPeer(this, name) { Clock = clock }.Start(command, arguments).EndAsync();

    private async Task<RealParty> VectorsAsync(string name)
    {
        var party = new RealParty(new RealPeer(this, name), name);
        await party.UpgradeAsync();
        return party;
    }

    private sealed class NeedsFakeTimeFactAttribute : FactAttribute
    {
        public NeedsFakeTimeFactAttribute() => Skip = Needs.ReasonToSkip(Needs.RealPeer) ?? (RealPeer.FakeTime is null ? "Needs libfaketime." : null);
    }
}
