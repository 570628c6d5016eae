namespace Replication.Service.Tests;

public sealed class HandshakeTests : ServerTest
{
    private const string DefaultOnly = """{"collections":["_default"],"checkpoint_ids":["cp"]}""";

    [Fact]
    public async Task Each_request_reaches_the_collection_at_its_index_and_a_missing_one_is_null()
    {
        var items = await Database.CreateCollectionAsync("items", "shop");
        await ListenAsync();

        var reply = await Peer.AskAsync("getCollections", """{"collections":["shop.gone","shop.items","_default","not a name"],"checkpoint_ids":["a","b","c","d"]}""");
        await PushAsync("collection=1 id=lamp rev=1-aa");
        var batch = Assert.Single(await SubscribeAsync(Peer, "collection=1"));
        Peer.Reply(batch, "[[]]");

        Assert.Equal("[null,{},{},null]", reply.Text());
        Assert.Equal((1, 0), (items.Count, Documents.Count));
        Assert.Equal(("1", "1"), (batch.Property("collection"), (await Peer.ExpectAsync("rev")).Property("collection")));
        Assert.Empty(await SubscribeAsync(Peer, "collection=2"));
    }

    [Fact]
    public async Task After_the_handshake_every_request_must_name_a_collection_that_it_opened()
    {
        await Peer.AskAsync("getCollections", """{"collections":["_default","gone"],"checkpoint_ids":["a","b"]}""");

        foreach (var collection in (string[])["", "collection=1", "collection=2", "collection=-1", "collection=x", "collection=4294967296"])
        {
            Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync($"rev {collection} id=a rev=1-aa", "{}"));
        }

        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("getCollections", DefaultOnly));
        Assert.Equal(0, Documents.Count);
    }

    [Fact]
    public async Task A_legacy_connection_has_the_default_collection_and_may_name_none()
    {
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("getCheckpoint collection=0 client=cp"));
        Assert.Equal("HTTP 404", await Peer.OutcomeOfAsync("getCheckpoint client=cp"));
        await PushAsync("id=a rev=1-aa");

        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("rev collection=0 id=b rev=1-aa", "{}"));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("getCollections", DefaultOnly));
        Assert.Null((await PullOnlyDocumentAsync()).Property("collection"));
    }

    [Fact]
    public async Task A_malformed_handshake_is_refused_and_can_be_made_again()
    {
        string[] bodies =
        [
            "", "[]", "{", """{"collections":["_default"]}""", """{"collections":[],"checkpoint_ids":[]}""",
            """{"collections":["_default"],"checkpoint_ids":["a","b"]}""", """{"collections":[1],"checkpoint_ids":[null]}""",
        ];
        foreach (var body in bodies)
        {
            Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("getCollections", body));
        }

        Assert.Equal("[{}]", (await Peer.AskAsync("getCollections", DefaultOnly)).Text());
    }

    [Fact]
    public async Task A_checkpoint_comes_back_unchanged_with_its_revision_under_both_keys()
    {
        var revision = (await Peer.AskAsync("setCheckpoint client=cp rev=", """{"_rev":"","local":9007199254740993,"remote":"19:5"}""")).Property("rev");

        var read = await Peer.AskAsync("getCheckpoint client=cp");
        var entries = await (await ConnectAsync()).AskAsync("getCollections", DefaultOnly);

        Assert.Equal((revision, """{"_rev":"","local":9007199254740993,"remote":"19:5"}"""), (read.Property("rev"), read.Text()));
        Assert.Equal($$"""[{"local":9007199254740993,"remote":"19:5","rev":"{{revision}}","_rev":"{{revision}}"}]""", entries.Text());
    }

    [Fact]
    public async Task A_checkpoint_is_replaced_only_by_one_who_names_its_revision()
    {
        var first = (await Peer.AskAsync("setCheckpoint client=cp-a/b+c=", """{"n":1}""")).Property("rev");
        Assert.Equal("OK", await Peer.OutcomeOfAsync($"setCheckpoint client=cp-a/b+c= rev={first}", """{"n":2}"""));

        Assert.Equal("HTTP 409", await Peer.OutcomeOfAsync($"setCheckpoint client=cp-a/b+c= rev={first}", """{"n":3}"""));
        Assert.Equal("HTTP 409", await Peer.OutcomeOfAsync("setCheckpoint client=cp-a/b+c=", """{"n":4}"""));
        Assert.Equal("HTTP 409", await Peer.OutcomeOfAsync($"setCheckpoint client=missing rev={first}", """{"n":5}"""));
        Assert.Equal("""{"n":2}""", (await Peer.AskAsync("getCheckpoint client=cp-a/b+c=")).Text());
        Assert.Equal("HTTP 404", await Peer.OutcomeOfAsync("getCheckpoint client=missing"));
    }

    [Fact]
    public async Task Each_collection_keeps_its_own_checkpoint_under_one_id()
    {
        await Database.CreateCollectionAsync("other");
        await ListenAsync();
        await Peer.AskAsync("getCollections", """{"collections":["_default","other"],"checkpoint_ids":["cp","cp"]}""");

        Assert.Equal("OK", await Peer.OutcomeOfAsync("setCheckpoint collection=1 client=cp", "{}"));
        Assert.Equal("HTTP 404", await Peer.OutcomeOfAsync("getCheckpoint collection=0 client=cp"));
    }

    [Fact]
    public async Task A_checkpoint_that_could_not_be_given_back_is_not_stored()
    {
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("setCheckpoint client=cp", "[1]"));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("setCheckpoint client=cp", """{"\ud800":1}"""));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("setCheckpoint client=cp"));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync("setCheckpoint", "{}"));
        Assert.Equal("HTTP 400", await Peer.OutcomeOfAsync($"setCheckpoint client={new string('x', 251)}", "{}"));
        Assert.Equal("HTTP 413", await Peer.OutcomeOfAsync("setCheckpoint client=cp", Content.Noise(Limits.CheckpointBytes + 4)));
        Assert.Equal("HTTP 404", await Peer.OutcomeOfAsync("getCheckpoint client=cp"));
    }

    [Fact]
    public async Task A_ping_gets_an_empty_reply_and_an_unknown_profile_a_blip_404_and_neither_decides_the_mode()
    {
        var ping = await Peer.AskAsync("PING");

        Assert.Equal(("OK", ""), (ping.Outcome(), ping.Text()));
        Assert.Equal("BLIP 404", await Peer.OutcomeOfAsync("teleport"));
        Assert.Equal("BLIP 404", (await Peer.AskAsync(new OutgoingMessage())).Outcome());
        Assert.Equal("OK", await Peer.OutcomeOfAsync("getCollections", DefaultOnly));
    }
}
