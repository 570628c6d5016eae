using System.Text.Json.Nodes;

namespace Replication.Service.Tests;

/// <summary>What Sync Gateway and older peers say and expect, when nothing is wrong.</summary>
public sealed class DialectTests : ClientTest
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_sync_moves_both_ways_and_the_next_resumes_from_the_servers_checkpoint(bool isLegacy)
    {
        Gateway.IsLegacy = isLegacy;
        Array.ForEach(Names(5), id => Gateway.Add(id));
        await Documents.SaveAllAsync(["a", "b"]);

        var first = await SyncAsync();
        Gateway.Add("late");
        await Documents.SaveAsync("c", "{}");
        var second = await SyncAsync();

        Assert.Equal((2, 5, true), (first.Pushed, first.Pulled, first.IsCaughtUp));
        Assert.Equal((1, 1, 9), (second.Pushed, second.Pulled, Documents.Count));
        Assert.Equal([null, "5"], Gateway.RequestsFor("subChanges").Select(request => request.Property("since")));
        Assert.Equal(["a", "b", "c"], Gateway.RequestsFor("proposeChanges").SelectMany(request => request.Json().AsArray()).Select(row => (string)row![0]!).Order());

        // A checkpoint whose revision was not read from "_rev" would be refused once, and so sent more often than stored.
        Assert.Equal(Gateway.RequestsFor("setCheckpoint").Count, Assert.Single(Gateway.Checkpoints).Value.Generation);
        Assert.All(await Task.WhenAll(Gateway.Connections.Select(peer => peer.Closed)), closed => Assert.Equal(1000, closed.Code));
    }

    [Fact]
    public async Task Named_collections_cannot_fall_back_to_a_legacy_server()
    {
        Gateway.IsLegacy = true;
        await Database.CreateCollectionAsync("items");

        Assert.Contains("too old to know collections", (await FailureOfAsync()).Message);
        Assert.Single(Gateway.Requests);
    }

    [Theory]
    [InlineData(409)]
    [InlineData(404)]
    public async Task A_checkpoint_that_was_replaced_or_expired_meanwhile_is_read_again_and_saved(int status)
    {
        Gateway.Add("a");
        await SyncAsync();
        Gateway.Add("b");
        var (id, stored) = Assert.Single(Gateway.Checkpoints);
        Gateway.OnRequest = (_, request) =>
        {
            if (request.Profile() == "setCheckpoint")
            {
                Gateway.OnRequest = (_, _) => false;
                Assert.True(status == 404 ? Gateway.Checkpoints.TryRemove(id, out var _) : Gateway.Checkpoints.TryUpdate(id, (77, stored.Json), stored));
            }

            return false;
        };

        await SyncAsync(OneShot with { MaxAttempts = 0 });

        Assert.Single(Gateway.RequestsFor("getCheckpoint"));
        Assert.Equal("2", (string?)JsonNode.Parse(Gateway.Checkpoints[id].Json)!["remote"]);
    }

    [Fact]
    public async Task A_server_that_lost_its_checkpoint_is_offered_everything_and_read_from_the_start()
    {
        Gateway.Add("theirs");
        await Documents.SaveAsync("ours", "{}");
        await SyncAsync();

        Gateway.Checkpoints.Clear();
        Gateway.Pushed.Clear();
        await SyncAsync();

        Assert.Contains("ours", Gateway.Pushed.Keys);
        Assert.Null(Gateway.RequestsFor("subChanges")[1].Property("since"));
    }

    [Fact]
    public async Task Having_caught_up_is_not_idle_while_a_revision_is_still_owed()
    {
        var wanted = new Recording<ScriptedPeer>();
        Gateway.Add("a");
        Gateway.OnWanted = (peer, _) =>
        {
            wanted.Add(peer);
            return true;
        };
        var replicator = Start(Continuous);
        var server = await wanted.WaitForAsync(_ => true);
        await server.IsLeftAloneAsync();

        var waiting = await replicator.WaitForAsync(status => status.Remaining == 1);
        server.Tell("rev collection=0 id=a rev=1-aa sequence=1", "{}");
        await replicator.WaitForAsync(ReplicatorActivity.Idle);

        Assert.Equal((ReplicatorActivity.Busy, false), (waiting.Activity, waiting.IsCaughtUp));
        Assert.NotNull(Documents.GetDocument("a"));
    }

    [Theory]
    [InlineData("\"19:5\"")]
    [InlineData("\"12::18\"")]
    [InlineData("18446744073709551615")]
    public async Task A_sequence_goes_back_to_the_server_exactly_as_it_came(string sequence)
    {
        Gateway.Add("a", sequence: "30");
        Gateway.Add("b", sequence: sequence);

        await SyncAsync();
        await SyncAsync();

        Assert.Equal(sequence, Gateway.RequestsFor("subChanges")[1].Property("since"));
    }

    [Fact]
    public async Task A_tombstone_with_flags_five_deletes_and_a_body_loses_only_its_metadata()
    {
        Gateway.Add("gone");
        await SyncAsync();
        Gateway.Add("gone", revision: "2-bb", properties: "history=1-aa deleted=1");
        Gateway.Add("kept", """{"_id":"kept","n":9007199254740993,"_mine":1,"_rev":"1-aa"}""");

        await SyncAsync();

        Assert.Null(Documents.GetDocument("gone"));
        Assert.Equal("""{"n":9007199254740993,"_mine":1}""", Documents.GetDocument("kept")?.ToJson());
    }

    [Fact]
    public async Task Rows_past_the_end_of_a_short_reply_to_a_proposal_are_sent()
    {
        await Documents.SaveAsync("held", "{}");
        await Documents.SaveAllAsync(["a", "b"]);
        Gateway.OnRequest = (peer, request) =>
        {
            if (request.Profile() == "proposeChanges")
            {
                peer.Reply(request, "[304]");
            }

            return request.Profile() == "proposeChanges";
        };

        var status = await SyncAsync();

        Assert.Equal(["a", "b"], Gateway.Pushed.Keys.Order());
        Assert.Equal((2, 0), (status.Pushed, status.Failed));
    }

    [Fact]
    public async Task Blobs_travel_with_stubs_to_and_from_a_server_that_does_not_know_them()
    {
        var (ours, theirs) = (Content.Random(300_000, seed: 1), Content.Random(300_000, seed: 2));
        await ours.SaveAsync(Database, "ours");
        Gateway.Add("theirs", theirs);

        await SyncAsync();

        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(ours.MirroredDocument), Gateway.Pushed["ours"].Json()));
        Assert.Equal(ours.Bytes, Gateway.Blobs[ours.Digest]);
        Assert.Equal(theirs.Document, Documents.GetDocument("theirs")?.ToJson());
        Assert.True(theirs.IsIn(Database));
    }

    [Fact]
    public async Task A_server_can_neither_read_a_blob_nor_store_a_revision_that_nobody_asked_for()
    {
        var secret = Content.Random(100);
        await secret.SaveAsync(Database, "a");
        await Start(Continuous with { Type = ReplicatorType.Pull }).WaitForAsync(ReplicatorActivity.Idle);
        var server = Assert.Single(Gateway.Connections);

        Assert.Equal("HTTP 403", await server.OutcomeOfAsync($"getAttachment collection=0 docID=a digest={secret.Digest}"));
        Assert.Equal("HTTP 400", await server.OutcomeOfAsync("rev collection=0 id=b rev=1-aa", "{}"));
        Assert.Equal("BLIP 404", await server.OutcomeOfAsync("subChanges collection=0"));
        Assert.Equal(1, Documents.Count);
    }
}
