using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class RealPeerRecoveryTests : Pairing
{
    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Sync)]
    public async Task A_sync_with_nothing_new_resumes_from_its_checkpoint_and_offers_nothing(Role role)
    {
        await Task.WhenAll(Ours.WriteAsync(Many("o", 300)), Theirs.WriteAsync(Many("t", 300)));
        Assert.Equal((300, 300), await MeetAsync(role));

        // The passive side announces what was pushed to it, and the first run may have ended before that.
        Assert.Equal((0, 0), await MeetAsync(role));
        var ledger = new Ledger();
        Proxy.Listener = ledger.HearAsync;

        Assert.Equal((0, 0), await MeetAsync(role));

        Assert.Equal((1, 0), (ledger.Subscriptions, ledger.Offers));
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve, true)]
    [InlineData(Role.Serve, false)]
    [InlineData(Role.Sync, true)]
    [InlineData(Role.Sync, false)]
    public async Task A_restored_side_gets_back_what_it_lost(Role role, bool isOurs)
    {
        var restored = isOurs ? Ours : Theirs.Folder;
        await Ours.WriteAsync(Many("base", 100));
        await MeetAsync(role);
        restored.CopyTo(FolderOf("backup"));
        await Task.WhenAll(Theirs.WriteAsync(Many("base", 20, "edited")), Ours.WriteAsync(Many("new", 20)));
        Assert.Equal((20, 20), await MeetAsync(role));
        FolderOf("backup").CopyTo(restored);
        await (isOurs ? Ours.WriteAsync(Many("later", 60)) : Theirs.WriteAsync(Many("later", 60)));

        Assert.Equal(isOurs ? (40, 60) : (60, 40), await MeetAsync(role));

        await Theirs.AssertEqualsAsync(Ours);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Signals.Terminate)]
    [InlineData(Signals.Kill)]
    public async Task A_real_continuous_client_outlives_a_restart_of_our_server(int signal)
    {
        await Ours.WriteAsync(Put("before", 1));
        Proxy.Target = await ServeAsync();
        var client = Theirs.Start("sync", Proxy.Url, "--continuous", "--seconds", "600", "--max-retries", "100", "--events", "--stdin");
        await client.HearAsync("\"before\"");

        await Proxy.StopTargetAsync(signal);
        await client.HearAsync("\"offline\"");
        await Task.WhenAll(Ours.WriteAsync(Put("ours-meanwhile", 1)), client.WriteLineAsync(Put("theirs-meanwhile", 1)));
        Proxy.Target = await ServeAsync();
        await client.HearAsync("(?s)-meanwhile.*-meanwhile");
        await client.WriteLineAsync(Put("after", 1));
        await client.HearAsync("\"after\"");

        await client.StopAsync();
        (await Proxy.StopTargetAsync()).Expect(0);
        await Theirs.AssertEqualsAsync(Ours);
        Assert.Equal(4, (await Ours.ReadAsync()).Count);
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task Our_continuous_sync_outlives_a_killed_real_listener()
    {
        await Task.WhenAll(Ours.WriteAsync(Put("ours", 1)), Theirs.WriteAsync(Put("before", 1)));
        Proxy.Target = await Theirs.ListenAsync();
        var client = Start("sync", "demo", Proxy.Url, "--continuous", "--json");
        await client.HearAsync("Caught up");

        await Proxy.StopTargetAsync(Signals.Kill);
        await client.HearAsync("Trying again");
        await Theirs.WriteAsync(Put("meanwhile", 1));
        Proxy.Target = await Theirs.ListenAsync();
        await client.HearAsync("Caught up");

        Assert.Equal((1, 2), (await client.StopAsync()).Expect(0).Moved);
        await Proxy.StopTargetAsync();
        await Theirs.AssertEqualsAsync(Ours);
    }
}
