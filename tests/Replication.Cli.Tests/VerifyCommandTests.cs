namespace Replication.Cli.Tests;

public sealed class VerifyCommandTests : Pairing
{
    [Fact]
    public async Task Verify_exits_0_only_if_two_folders_agree_and_creates_nothing()
    {
        await Ours.WriteAsync("""{"_id":"a"}""", """{"_id":"b","_collection":"shop.orders"}""");
        await FolderOf("other").WriteAsync("""{"_id":"a"}""");

        var text = (await RunAsync("verify", "other", "demo")).Expect(1);
        var narrowed = await SucceedAsync("verify", "demo", "other", "--collections", "_default", "--json");
        (await RunAsync("verify", "demo", "absent")).Expect(1);
        (await RunAsync("verify", "demo", "other", "--collections", "shop.odrers")).Expect(1, "Neither side has a collection shop.odrers");
        (await RunAsync("verify", "demo", "other", "--user", "ann")).Expect(2, "A folder takes no --user");

        Assert.Matches(@"^only there\tshop.orders\tb\t-\t1-\w+\n1 difference, 1 document alike\n$", text.Output.ReplaceLineEndings("\n"));
        Assert.Equal("""{"agree":true,"matching":1,"hidden":0,"differing":0}""", narrowed.Output.Trim());
        Assert.Equal(["demo", "other"], Entries);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData]
    [InlineData("--vv")]
    public async Task Verify_compares_with_the_real_engine_and_moves_no_body(params string[] mode)
    {
        await Ours.WriteAsync("""{"_id":"a"}""", """{"_id":"b"}""", """{"_id":"c"}""", """{"_id":"d","_collection":"shop.orders"}""");
        string[] both = ["--collections", "_default,shop.orders"];
        Proxy.Target = await Theirs.ListenAsync([.. both, .. mode]);
        await SyncAsync("demo", Proxy.Url);
        await SucceedAsync("verify", "demo", Proxy.Url);
        await Proxy.StopTargetAsync();
        await Theirs.WriteAsync("""{"_id":"a","n":2}""", """{"_id":"b","_deleted":true}""", """{"_id":"e"}""");
        await Ours.WriteAsync(Enumerable.Range(0, 700).Select(i => $$"""{"_id":"new{{i}}"}"""));
        var profiles = new HashSet<string?>();
        (Proxy.Target, Proxy.Listener) = (await Theirs.ListenAsync([.. both, .. mode]), crossing => Task.FromResult(profiles.Add(crossing.Profile)));

        var outcome = (await RunAsync("verify", "demo", Proxy.Url, "--json")).Expect(1);

        await Proxy.DrainAsync();
        Assert.Equal((2, 703), ((int)outcome.Json["matching"]!, (int)outcome.Json["differing"]!));
        Assert.All(["other_revision", "deleted_there", "only_there", "only_here"], kind => Assert.Contains(kind, outcome.Output, StringComparison.Ordinal));
        Assert.Empty(profiles.Intersect(["rev", "setCheckpoint"]));
    }
}
