using System.Text.Json.Nodes;
using static Replication.Cli.Tests.Docs;

namespace Replication.Cli.Tests;

public sealed class RealPeerTests : Pairing
{
    private const string Numbers = """{"max":9223372036854775807,"min":-9223372036854775808,"odd":9007199254740993,"unsigned":18446744073709551615}""";

    private static readonly string[] Ids =
        ["case", "Case", "CASE", "caf\u00e9", "cafe\u0301", "ı", "I", "日本語", "😀", "\uffee", "a b", "a/b", "a\"b\\c", "a,b", "trailing ", new('é', 119)];

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Listen)]
    [InlineData(Role.Sync)]
    public async Task Ids_numbers_tombstones_and_collections_cross_exactly_in_each_direction(Role role)
    {
        Collections = "_default,shop.items,notes";
        await Task.WhenAll(Ours.WriteAsync(Awkward("o")), Theirs.WriteAsync(Awkward("t")));
        var count = Ids.Length + 505;

        Assert.Equal((count, 0), await MeetAsync(role, toThem: false));
        Assert.Equal((0, count), await MeetAsync(role, toUs: false));

        foreach (var collection in Collections.Split(','))
        {
            await Theirs.AssertEqualsAsync(Ours, collection);
        }

        var bodies = await Ours.BodiesAsync();
        Assert.Equal(Numbers, bodies["tnumbers"]);
        Assert.Contains(Numbers, (await Theirs.SucceedAsync("dump")).Lines.Single(line => line.Contains("\"onumbers\"", StringComparison.Ordinal)));
        Assert.All(Ids, id => Assert.Equal(id, (string?)JsonNode.Parse(bodies["t" + id])!["v"]));
        Assert.True((await Ours.ReadAsync())["tgone"].Tree.Deleted);
        Assert.Equal(Body("item"), (await Ours.BodiesAsync("shop.items"))["tcase"]);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Sync)]
    public async Task Deleted_documents_are_made_again_by_either_side(Role role)
    {
        await Ours.WriteAsync(Many("d", 6));
        await MeetAsync(role);
        await Ours.WriteAsync(Delete("d0"), Delete("d1"), Delete("d4"), Put("d4", "ours"));
        await Theirs.WriteAsync(Delete("d2"), Delete("d3"), Delete("d5"), Put("d5", "theirs"));
        Assert.Equal((3, 3), await MeetAsync(role));
        Assert.Equal(["d4", "d5"], (await Ours.BodiesAsync()).Keys);

        await Ours.WriteAsync(Put("d0", "ours"), Put("d2", "ours"));
        await Theirs.WriteAsync(Put("d1", "theirs"), Put("d3", "theirs"));
        Assert.Equal((2, 2), await MeetAsync(role));

        await Theirs.AssertEqualsAsync(Ours);
        Assert.Equal(Enumerable.Range(0, 6).Select(i => Body(i % 2 == 0 ? "ours" : "theirs")), (await Ours.BodiesAsync()).Values);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Sync)]
    public async Task Conflicts_end_with_the_same_revisions_whichever_side_resolves_them(Role role)
    {
        await Theirs.WriteAsync([.. Many("tie", 20), .. ((string[])["ours", "theirs", "we-delete", "they-delete", "both-delete", "same"]).Select(id => Put(id, 0))]);
        await MeetAsync(role);
        await Ours.WriteAsync(
        [
            .. Many("tie", 20, "o"), .. Many("apart", 20, "o"), .. Edits("ours", "o", 5), .. Edits("theirs", "o", 1),
            Delete("we-delete"), .. Edits("they-delete", "o", 3), Put("both-delete", 1), Delete("both-delete"), Put("same", 1),
        ]);
        await Theirs.WriteAsync(
        [
            .. Many("tie", 20, "t"), .. Many("apart", 20, "t"), .. Edits("ours", "t", 1), .. Edits("theirs", "t", 5),
            .. Edits("we-delete", "t", 3), Delete("they-delete"), Delete("both-delete"), Put("same", 1),
        ]);

        await MeetAsync(role);

        await Theirs.AssertEqualsAsync(Ours);
        var bodies = await Ours.BodiesAsync();
        Assert.Equal((Body("o5"), Body("t5")), (bodies["ours"], bodies["theirs"]));
        Assert.DoesNotContain(bodies.Keys, id => id.EndsWith("delete", StringComparison.Ordinal));
        Assert.Equal((0, 0), await MeetAsync(role));
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Sync)]
    public async Task Histories_far_past_the_limit_cross_their_gaps_without_false_conflicts(Role role)
    {
        int[] lengths = [19, 20, 21, 48, 49, 50, 51, 52, 120];
        await Ours.WriteAsync([.. lengths.Select(n => Put($"o{n}", 0)), Put("both", 0), .. Edits("o-old", "o", 130)]);
        await Theirs.WriteAsync([.. lengths.Select(n => Put($"t{n}", 0)), .. Edits("t-old", "t", 130)]);
        await MeetAsync(role);
        await Ours.WriteAsync([.. lengths.SelectMany(n => Edits($"o{n}", "o", n)), .. Edits("t-old", "o", 70), .. Edits("both", "o", 90)]);
        await Theirs.WriteAsync([.. lengths.SelectMany(n => Edits($"t{n}", "t", n)), .. Edits("o-old", "t", 70), .. Edits("both", "t", 60)]);

        await MeetAsync(role);

        await Theirs.AssertEqualsAsync(Ours);
        var ours = await Ours.ReadAsync();
        Assert.All(lengths, n => Assert.Equal((n + 1, n + 1), (ours[$"o{n}"].Tree.Current.Generation, ours[$"t{n}"].Tree.Current.Generation)));
        Assert.Equal((200, 200), (ours["o-old"].Tree.Current.Generation, ours["t-old"].Tree.Current.Generation));
        Assert.Equal(Body("o90"), Folder.BodyOf(ours["both"]));

        // A newcomer is sent the histories that had gaps.
        Theirs.Folder.Delete();
        await MeetAsync(role);
        await Theirs.AssertEqualsAsync(Ours);
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Sync)]
    public async Task Blobs_from_empty_to_50_MB_cross_byte_for_byte(Role role)
    {
        int[] sizes = [0, 1, 16_384, 130_000, 50 * 1024 * 1024];
        foreach (var size in sizes)
        {
            await Task.WhenAll(Ours.WriteBlobAsync($"o{size}", Noise(size, 1)), Theirs.WriteBlobAsync($"t{size}", Noise(size, 2)));
        }

        // Content that the receiver already holds is proved, not sent.
        await Task.WhenAll(Ours.WriteBlobAsync("o-shared", Noise(999, 3)), Theirs.WriteBlobAsync("t-shared", Noise(999, 3)));

        Assert.Equal((6, 6), await MeetAsync(role));

        await Theirs.AssertEqualsAsync(Ours);
        foreach (var size in sizes)
        {
            var (weGot, theyGot) = (await Ours.ReadBlobAsync($"t{size}"), await Theirs.ReadBlobAsync($"o{size}"));
            Assert.True(Noise(size, 2).AsSpan().SequenceEqual(weGot) && Noise(size, 1).AsSpan().SequenceEqual(theyGot), $"A blob of {size} bytes differs.");
        }

        Assert.Equal("ok: 12 documents, 0 tombstones, 10 blobs\n", (await SucceedAsync("check", "demo")).Output);
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task A_push_that_the_real_listener_refuses_is_named_and_fails_the_command()
    {
        await Task.WhenAll(Ours.WriteAsync(Put("clash", "o"), Put("fine", 1)), Theirs.WriteAsync(Put("clash", "t")));

        var outcome = (await RunActiveAsync(Role.Sync, "--push")).Expect(1, "Could not push 'clash'");

        Assert.Equal(((1, 0), 1), (outcome.Moved, (int)outcome.Json["failed"]!));
    }

    [NeedsFact(Needs.RealPeer)]
    public async Task A_collection_that_the_real_listener_lacks_is_named()
    {
        await Ours.WriteAsync(Put("a", 1, "shop.items"));

        (await RunActiveAsync(Role.Sync)).Expect(1, "shop.items");
    }

    [NeedsTheory(Needs.RealPeer)]
    [InlineData(Role.Serve)]
    [InlineData(Role.Listen)]
    [InlineData(Role.Sync)]
    public async Task A_peer_with_version_vectors_syncs_with_each_command(Role role)
    {
        await Ours.WriteAsync(Many("d", 3));
        await Theirs.SucceedAsync("put", "a", "{}", "--vv");

        Assert.Equal((1, 3), await MeetAsync(role));

        Assert.Equal(["a", "d0", "d1", "d2"], (await Ours.BodiesAsync()).Keys);
        Assert.Equal(4, (await Theirs.SucceedAsync("dump")).Lines.Count(line => line.Contains('@')));
    }

    private static IEnumerable<string> Awkward(string side) =>
    [
        .. Ids.Select(id => Put(side + id, id)),
        .. Many(side, 500),
        $$"""{"_id":"{{side}}numbers",{{Numbers[1..]}}""",
        $$$"""{"_id":"{{{side}}}shapes","a":[[],{},null,true,-1.5,"\u0000\n\"\\\u2028😀"],"ключ":{"_inner":""}}""",
        Put($"{side}gone", 1),
        Delete($"{side}gone"),
        Put($"{side}case", "item", "shop.items"),
        Put($"{side}case", "note", "notes"),
    ];
}
