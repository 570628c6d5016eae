namespace Replication.Service.Tests;

public sealed class FeedTests : ServerTest
{
    [Fact]
    public async Task The_feed_lists_current_revisions_in_order_and_flags_tombstones()
    {
        await PushAsync("id=a rev=1-aa");
        await PushAsync("id=b rev=1-aa", """{"n":1}""");
        await PushAsync("id=a rev=2-bb history=1-aa deleted=1");

        var batch = Assert.Single(await SubscribeAsync(Peer));
        Peer.Reply(batch, """[[],["1-aa"]]""");
        var (live, tombstone) = (await Peer.ExpectAsync("rev"), await Peer.ExpectAsync("rev"));

        Assert.Equal("""[[2,"b","1-aa",0,7],[3,"a","2-bb",1,2]]""", batch.Text());
        Assert.Equal(("b", "1-aa", "2", null, """{"n":1}"""), (live.Property("id"), live.Property("rev"), live.Property("sequence"), live.Property("deleted"), live.Text()));
        Assert.Equal(("3", "1", "1-aa"), (tombstone.Property("sequence"), tombstone.Property("deleted"), tombstone.Property("history")));
    }

    [Fact]
    public async Task A_feed_starts_after_since_and_from_zero_for_a_position_that_is_not_ours()
    {
        foreach (var id in "a b c".Split(' '))
        {
            await PushAsync($"id={id} rev=1-aa");
        }

        (string Properties, string Ids)[] cases =
            [("since=0", "abc"), ("since=2", "c"), ("since=3", ""), ("future=true", ""), ("since=4", "abc"), ("since=\"3:2\"", "c"), ("since=-1", "abc"), ("since=", "abc")];
        foreach (var (properties, ids) in cases)
        {
            Assert.Equal((properties, ids), (properties, string.Concat((await SubscribeAsync(Peer, properties)).SelectMany(Wire.Ids))));
        }
    }

    [Fact]
    public async Task Batches_have_the_size_that_was_asked_for()
    {
        await Documents.SaveAllAsync(Names(25));

        var batches = await SubscribeAsync(Peer, "batch=10");

        Assert.Equal([10, 10, 5], batches.Select(batch => batch.Ids().Length));
        Assert.Equal(Names(25), batches.SelectMany(Wire.Ids).Order());
    }

    [Fact]
    public async Task Neither_a_short_batch_nor_the_sign_of_having_caught_up_overtakes_a_batch_of_many_frames()
    {
        await Task.WhenAll(Enumerable.Range(0, 1001).Select(_ => Documents.SaveAsync(System.Security.Cryptography.RandomNumberGenerator.GetHexString(240), "{}")));

        var batches = await SubscribeAsync(Peer, "batch=1000");

        Assert.Equal(Enumerable.Range(1, 1001), batches.SelectMany(batch => batch.Json().AsArray()).Select(row => (int)row![0]!));
    }

    [Fact]
    public async Task Only_rows_that_were_asked_for_are_sent_and_a_short_reply_declines_the_rest()
    {
        await Documents.SaveAllAsync(Names(6));
        var batch = Assert.Single(await SubscribeAsync(Peer));

        Peer.Reply(batch, "[0,[],null,[]]");

        Assert.Equal(batch.Ids()[1], (await Peer.ExpectAsync("rev")).Property("id"));
        Assert.Equal(batch.Ids()[3], (await Peer.ExpectAsync("rev")).Property("id"));
        Assert.True(await Peer.IsLeftAloneAsync());
    }

    [Theory]
    [InlineData("", "[]", "4-dd,3-cc,2-bb,1-aa")]
    [InlineData("", """["1-aa","3-cc","4-ff","junk"]""", "4-dd,3-cc")]
    [InlineData("maxHistory=2", "[]", "4-dd,3-cc")]
    [InlineData("maxHistory=2", """["1-aa"]""", "4-dd,1-aa")]
    public async Task A_history_ends_at_the_latest_ancestor_that_the_client_holds(string terms, string held, string history)
    {
        await PushAsync("id=a rev=5-ee history=4-dd,3-cc,2-bb,1-aa");

        Assert.Equal(history, (await PullOnlyDocumentAsync(terms, held)).Property("history"));
    }

    [Fact]
    public async Task An_announced_revision_is_sent_though_it_was_replaced_meanwhile_and_its_successor_follows()
    {
        await PushAsync("id=a rev=1-aa", """{"n":1}""");
        var first = Assert.Single(await SubscribeAsync(Peer, "continuous=true"));
        await PushAsync("id=a rev=2-bb history=1-aa", """{"n":2}""");
        var second = await Peer.ExpectAsync("changes");

        Peer.Reply(first, "[[]]");
        Peer.Reply(second, """[["1-aa"]]""");

        Assert.Equal("""{"n":1}""", (await Peer.ExpectAsync("rev")).Text());
        Assert.Equal("""{"n":2}""", (await Peer.ExpectAsync("rev")).Text());
    }

    [Fact]
    public async Task A_continuous_feed_misses_no_write_that_races_with_it()
    {
        var writing = Task.WhenAll(Names(120).Chunk(30).Select(async ids =>
        {
            foreach (var id in ids)
            {
                await Documents.SaveAsync(id, "{}");
            }
        }));

        await Peer.AskAsync("subChanges continuous=1 batch=7");
        var seen = new List<string>();
        while (seen.Count < 120)
        {
            var batch = await Peer.ExpectAsync("changes");
            seen.AddRange(batch.Ids());
            Peer.Reply(batch, "[]");
        }

        await writing;
        Assert.Equal(Names(120), seen.Order());
    }

    [Fact]
    public async Task Active_only_leaves_out_old_tombstones_but_not_the_deletion_of_what_it_has_sent()
    {
        await Documents.SaveAllAsync(["old", "live"]);
        await Documents.DeleteAsync("old");

        var batch = Assert.Single(await SubscribeAsync(Peer, "activeOnly=true continuous=true"));
        await Documents.DeleteAsync("live");

        Assert.Equal(["live"], batch.Ids());
        Assert.Equal(["live"], (await Peer.ExpectAsync("changes")).Ids());
    }

    [Fact]
    public async Task A_list_of_ids_is_honoured_beyond_a_long_run_of_other_documents()
    {
        await Documents.SaveAllAsync(Names(Tuning.ScanRows + 100));
        await Documents.SaveAsync("last", "{}");

        var batches = await SubscribeAsync(Peer, body: """{"docIDs":["last","doc-0001","DOC-0002","absent"]}""");

        Assert.Equal(["doc-0001", "last"], batches.SelectMany(Wire.Ids));
    }

    [Fact]
    public async Task A_subscription_that_cannot_be_honoured_is_refused_rather_than_widened()
    {
        await Documents.SaveAsync("a", "{}");

        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("subChanges filter=sync_gateway/bychannel channels=b"));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("subChanges", """{"docIDs":"a"}"""));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("subChanges", "["));
        Assert.True(await Peer.IsLeftAloneAsync());
    }

    [Fact]
    public async Task A_feed_ends_with_unsubscribing_or_with_catching_up_and_only_then_can_another_begin()
    {
        await SubscribeAsync(Peer, "continuous=true");
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("subChanges"));

        Assert.Equal("OK", await Peer.OutcomeOfAsync("unsubChanges"));
        await Documents.SaveAsync("a", "{}");
        Assert.True(await Peer.IsLeftAloneAsync());

        Assert.Equal(["a"], (await SubscribeAsync(Peer)).SelectMany(Wire.Ids));
        await Documents.SaveAsync("b", "{}");
        Assert.True(await Peer.IsLeftAloneAsync());
    }

    [Theory]
    [InlineData(503, 4001)]
    [InlineData(403, 4002)]
    public async Task A_refused_batch_ends_the_connection_so_that_no_checkpoint_passes_it(int status, int closeCode)
    {
        await Documents.SaveAsync("a", "{}");

        Peer.Refuse(Assert.Single(await SubscribeAsync(Peer)), status);

        Assert.Equal(closeCode, (await Peer.Closed).Code);
    }
}
