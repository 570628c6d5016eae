using System.Globalization;
using System.Text.Json.Nodes;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

/// <summary>The real engine as Couchbase Lite 3 has it, as Couchbase Lite 4 has it, and upgraded from the one to the other.</summary>
public sealed class RealPeerVectorTests : Pairing
{
    private const int Steps = 45;
    private const int MostRounds = 6;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(Setting("REPLICATION_FIRST_SEED", 0), Setting("REPLICATION_SEEDS", 1))];

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve, false)]
    [InlineData(Role.Serve, true)]
    [InlineData(Role.Listen, false)]
    public async Task Trees_and_vectors_edit_the_same_documents_through_our_server_and_all_three_converge(Role role, bool isUpgraded)
    {
        var server = await (role == Role.Serve ? ServeAsync() : ListenAsync("demo"));
        var (trees, vectors) = (Real("trees"), Real("vectors"));
        string[] ids = ["both", "trees-delete", "vectors-delete", "both-delete", "trees-only", "vectors-only", "again", "untouched", "blob"];
        await (isUpgraded ? Task.CompletedTask : vectors.UpgradeAsync());
        await trees.WriteAsync([.. ids.Select(id => Put(id, "base")), Delete("again")]);
        await vectors.WriteAsync(Put("born", "base"));
        await SettleAsync(server.Url, trees, vectors);
        await vectors.UpgradeAsync();

        await trees.WriteAsync([.. Edits("both", "t", 3), Delete("trees-delete"), Put("vectors-delete", "t"), Delete("both-delete"), Put("trees-only", "t"), Put("apart", "t"), Put("again", "t"), Put("born", "t")]);
        await vectors.WriteAsync(Put("both", "v"), Put("trees-delete", "v"), Delete("vectors-delete"), Delete("both-delete"), Put("vectors-only", "v"), Put("apart", "v"));
        await Task.WhenAll(trees.WriteBlobAsync("blob", Noise(200_000, 1)), vectors.WriteBlobAsync("their-blob", Noise(200_000, 2)));
        await SettleAsync(server.Url, trees, vectors);
        await trees.WriteAsync(Put("vectors-only", "t2"), Put("vectors-delete", "t2"));
        await vectors.WriteAsync(Put("trees-only", "v2"), Put("both-delete", "v2"));
        await SettleAsync(server.Url, vectors, trees);
        await server.StopAsync();

        foreach (var party in (Party[])[trees, vectors, new OurParty(Ours, "ours")])
        {
            Assert.Equal("again=t apart=v blob=base born=t both=v both-delete=v2 their-blob= trees-only=v2 untouched=base vectors-delete=t2 vectors-only=t2", await ValuesAsync(party));
            Assert.Equal(Noise(200_000, 1), await party.ReadBlobAsync("blob"));
            Assert.Equal(Noise(200_000, 2), await party.ReadBlobAsync("their-blob"));
        }
    }

    [NeedsTheory(Needs.RealPeer)]
    [MemberData(nameof(Seeds))]
    public async Task Devices_of_every_kind_converge_through_our_server_after_any_history(int seed)
    {
        var (server, random) = (await ServeAsync(), new Random(seed));
        var (vectors, upgraded) = (Real("vectors"), Real("upgraded"));
        Party[] parties = [Real("trees"), vectors, upgraded, new OurParty(FolderOf("ours"), "ours")];
        var chronicle = new Chronicle(parties, random);
        await vectors.UpgradeAsync();
        for (var step = 0; step < Steps; step++)
        {
            if (step == Steps / 2)
            {
                await upgraded.UpgradeAsync();
                chronicle.Note("the upgrade");
            }

            var party = random.GetItems([.. parties, upgraded], 1)[0];
            await (random.Next(5) < 2 ? chronicle.EditAsync(party) : SyncAsync(party, DirectionFrom(random)));
        }

        await SettleAsync(chronicle, () => SumAsync(parties, party => SyncAsync(party, ReplicatorType.PushAndPull)));

        async Task<long> SyncAsync(Party party, ReplicatorType type)
        {
            var moved = await party.SyncAsync(server.Url, type);
            await chronicle.NoteAsync(type.ToString(), party);
            return moved;
        }
    }

    [NeedsTheory(Needs.RealPeer)]
    [MemberData(nameof(Seeds))]
    public Task Our_replicators_converge_through_a_listener_of_trees_after_any_history(int seed) => ThroughListenerAsync(seed, upgradeAt: null);

    [NeedsTheory(Needs.RealPeer)]
    [MemberData(nameof(Seeds))]
    public Task Our_replicators_converge_through_a_listener_of_vectors_after_any_history(int seed) => ThroughListenerAsync(seed, upgradeAt: 0);

    [NeedsTheory(Needs.RealPeer)]
    [MemberData(nameof(Seeds))]
    public Task Our_replicators_converge_through_a_listener_that_is_upgraded_on_the_way(int seed) => ThroughListenerAsync(seed, upgradeAt: Steps / 2);

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Listen)]
    [InlineData(Role.Sync)]
    public async Task An_upgraded_peer_takes_edit_after_edit_and_a_document_made_again_with_no_conflict(Role role)
    {
        var (theirs, large) = (Real("real"), new string('x', 2000));
        await Ours.WriteAsync(Put("doc", $"{large}0"));
        await MeetAsync(role);
        await theirs.UpgradeAsync();

        foreach (var value in (string?[])[$"{large}1", $"{large}2", null, "again"])
        {
            await Ours.WriteAsync(value is null ? Delete("doc") : Put("doc", value));
            var outcome = (await RunActiveAsync(role)).Expect(0);

            Assert.Equal((role == Role.Sync ? (1, 0) : (0, 1), value is null ? "" : $"doc={value}"), (outcome.Moved, await ValuesAsync(theirs)));
            Assert.True(role == Role.Sync || outcome.Json["conflicts"]!.AsArray().Count == 0, outcome.Output);
        }
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task Edits_that_a_device_had_not_pushed_survive_its_upgrade_and_a_pull()
    {
        var (server, device, other) = (await ServeAsync(), Real("device"), Real("other"));
        await device.WriteAsync(Put("doc", "pushed"), Put("gone", "pushed"));
        await device.SyncAsync(server.Url, ReplicatorType.Push);
        await device.WriteAsync(Put("doc", "offline"), Delete("gone"));
        await device.UpgradeAsync();

        await device.SyncAsync(server.Url, ReplicatorType.Pull);
        await SettleAsync(server.Url, device, other);

        Assert.Equal(("doc=offline", "doc=offline"), (await ValuesAsync(device), await ValuesAsync(other)));
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task A_merge_of_ours_finds_its_ancestor_and_is_taken_by_a_listener_of_vectors()
    {
        var theirs = Real("real");
        await theirs.UpgradeAsync();
        await theirs.WriteAsync("""{"_id":"doc","a":0,"b":0}""");
        await MeetAsync(Role.Sync);
        await Task.WhenAll(Ours.WriteAsync("""{"_id":"doc","a":1,"b":0}"""), theirs.WriteAsync("""{"_id":"doc","a":0,"b":2}"""));

        (await RunActiveAsync(Role.Sync, "--conflicts", "merge")).Expect(0);

        Assert.Equal("""{"a":1,"b":2}""", (await theirs.ReadAsync())["doc"].Body!.ToJsonString());
        Assert.Equal((0, 0), await MeetAsync(Role.Sync));
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task Blobs_and_deletions_cross_both_ways_with_a_listener_of_vectors()
    {
        var (ours, theirs) = (new OurParty(Ours, "ours"), Real("real"));
        await theirs.UpgradeAsync();
        await Task.WhenAll(ours.WriteAsync(Put("o", "o")), theirs.WriteAsync(Put("t", "t")));
        await MeetAsync(Role.Sync);
        await Task.WhenAll(ours.WriteAsync(Delete("t")), theirs.WriteAsync(Delete("o")));
        await Task.WhenAll(ours.WriteBlobAsync("o-blob", Noise(200_000, 1)), theirs.WriteBlobAsync("t-blob", Noise(200_000, 2)));

        Assert.Equal((2, 2), await MeetAsync(Role.Sync));

        Assert.Equal(("o-blob= t-blob=", "o-blob= t-blob="), (await ValuesAsync(ours), await ValuesAsync(theirs)));
        Assert.Equal(Noise(200_000, 1), await theirs.ReadBlobAsync("o-blob"));
        Assert.Equal(Noise(200_000, 2), await ours.ReadBlobAsync("t-blob"));
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task Two_plain_copies_of_our_folder_conflict_on_a_listener_of_vectors()
    {
        await Real("real").UpgradeAsync();
        Proxy.Target = await Theirs.ListenAsync();
        var copy = FolderOf("copy");
        await Ours.WriteAsync(Put("doc", "base"));
        await Ours.SyncAsync(Proxy.Url, ReplicatorType.Push);
        Ours.CopyTo(copy);
        await Ours.WriteAsync(Put("doc", "original"));
        await copy.WriteAsync(Put("doc", "copy"));

        var (first, second) = (await Ours.SyncAsync(Proxy.Url, ReplicatorType.Push), await copy.SyncAsync(Proxy.Url, ReplicatorType.Push));

        Assert.Equal((1, 0, 1, "doc=original"), (first.Pushed, second.Pushed, second.Failed, await ValuesAsync(Real("real"))));
    }

    private static ReplicatorType DirectionFrom(Random random) =>
        random.GetItems([ReplicatorType.Push, ReplicatorType.Pull, ReplicatorType.PushAndPull, ReplicatorType.PushAndPull], 1)[0];

    private static async Task<long> SumAsync(Party[] parties, Func<Party, Task<long>> sync)
    {
        var moved = 0L;
        foreach (var party in parties)
        {
            moved += await sync(party);
        }

        return moved;
    }

    private static async Task<bool> ComesToRestAsync(Func<Task<long>> round)
    {
        for (var rounds = 0; rounds < MostRounds; rounds++)
        {
            if (await round() == 0)
            {
                return true;
            }
        }

        return false;
    }

    private static async Task SettleAsync(string url, params Party[] parties) => Assert.True(await ComesToRestAsync(() => SumAsync(parties, party => party.SyncAsync(url))));

    private static async Task SettleAsync(Chronicle chronicle, Func<Task<long>> round)
    {
        var isAtRest = await ComesToRestAsync(round);
        chronicle.AssertAgreement();
        Assert.True(isAtRest, "Revisions still cross or fail.");
    }

    private static async Task<string> ValuesAsync(Party party) => string.Join(
        ' ', (await party.ReadAsync()).Where(pair => pair.Value.Body is JsonObject).OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => $"{pair.Key}={pair.Value.Body!["v"]}"));

    private static int Setting(string variable, int otherwise) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text ? int.Parse(text, CultureInfo.InvariantCulture) : otherwise;

    private RealParty Real(string name) => new(new RealPeer(this, name), name);

    private async Task ThroughListenerAsync(int seed, int? upgradeAt)
    {
        var (listener, random) = (Real("listener"), new Random(seed));
        Party[] ours = [new OurParty(FolderOf("first"), "first"), new OurParty(FolderOf("second"), "second")];
        var chronicle = new Chronicle([listener, .. ours], random);
        for (var step = 0; step < Steps; step++)
        {
            if (step == upgradeAt)
            {
                await (Proxy.Target is null ? Task.CompletedTask : Proxy.StopTargetAsync());
                await listener.UpgradeAsync();
                chronicle.Note("the upgrade");
            }

            await (random.Next(2) == 0 ? chronicle.EditAsync(random.GetItems([listener, .. ours], 1)[0]) : SyncAsync(random.GetItems(ours, 1)[0], DirectionFrom(random)));
        }

        await SettleAsync(chronicle, () => SumAsync(ours, party => SyncAsync(party, ReplicatorType.PushAndPull)));

        async Task<long> SyncAsync(Party party, ReplicatorType type)
        {
            Proxy.Target ??= await listener.Peer.ListenAsync();
            var moved = await party.SyncAsync(Proxy.Url, type);
            await chronicle.NoteAsync($"{type} by {party.Name}", party, listener);
            return moved;
        }
    }
}
