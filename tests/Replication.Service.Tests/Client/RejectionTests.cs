namespace Replication.Service.Tests;

public sealed class RejectionTests : ClientTest
{
    [Theory]
    [InlineData(401, 4)]
    [InlineData(403, 4)]
    [InlineData(500, 3)]
    public async Task A_refused_edit_stays_on_record_across_a_restart_and_is_offered_on_each_connection(int status, int offers)
    {
        await Documents.SaveAllAsync(Names(10));
        Refuse(request => request.Property("id") == "doc-0003", status, "not allowed");
        var first = await SyncAsync();

        await Database.DisposeAsync();
        var replicator = (await OpenLocalAsync()).CreateReplicator(OneShot);
        var rejected = Assert.Single(replicator.GetRejectedRevisions());
        var second = await replicator.RunAsync().WaitAsync(Patience);
        Refuse(_ => false, status);
        var third = await replicator.RunAsync().WaitAsync(Patience);

        Assert.Equal(("doc-0003", true, status), (rejected.DocumentId, rejected.IsPush, rejected.Error.Code));
        Assert.Contains("not allowed", rejected.Error.Message);
        Assert.Equal([(9, 1), (0, 1), (1, 0)], new[] { first, second, third }.Select(run => (run.Pushed, run.Failed)));
        Assert.Equal(offers, Gateway.RequestsFor("rev").Count(request => request.Property("id") == "doc-0003"));
        Assert.Equal(Names(10), Gateway.Pushed.Keys.Order());
    }

    [Fact]
    public async Task Each_bad_revision_of_a_pull_goes_on_record_with_its_cause_and_the_rest_arrive()
    {
        var (absent, altered) = (Content.Random(10, seed: 1), Content.Random(10, seed: 2));
        Gateway.Add("first");
        Gateway.Add("_reserved");
        Gateway.Add("absent-blob", absent.MirroredDocument);
        Gateway.Add("altered-blob", altered);
        Gateway.Blobs[altered.Digest] = [1, 2, 3];
        Gateway.Add("bad-history", revision: "2-bb", properties: "history=3-cc");
        Gateway.Add("bad-json", "{");
        Gateway.Add("bad-revision", revision: "nonsense");
        Gateway.Add("delta", properties: "deltaSrc=1-00");
        Gateway.Add("removed", """{"_removed":1}""");
        Gateway.Add("last");

        var status = await SyncAsync();

        Assert.Equal((2, 8, 2), (status.Pulled, status.Failed, Documents.Count));
        Assert.All(
            Rejected().Zip(["underscore", "Could not get the blob", "does not have that digest", "out of order", "not valid JSON", "not a revision id", "Deltas", "_removed"]),
            pair => Assert.Contains(pair.Item2, pair.Item1.Error.Message));
    }

    [Fact]
    public async Task A_good_successor_takes_a_bad_revision_off_the_record()
    {
        Gateway.Add("a", "[]");
        Assert.Equal(1, (await SyncAsync()).Failed);
        Assert.Equal(1, (await SyncAsync()).Failed);

        Gateway.Add("a", revision: "2-bb", properties: "history=1-aa");

        Assert.Equal(0, (await SyncAsync()).Failed);
        Assert.Equal("2-bb", Documents.GetDocument("a")?.RevisionId);
    }

    [Theory]
    [InlineData(404, 0)]
    [InlineData(410, 0)]
    [InlineData(500, 1)]
    public async Task A_norev_settles_its_row_and_is_on_record_unless_the_revision_is_simply_gone(int error, int failed)
    {
        Gateway.Add("a");
        Gateway.Add("b");
        Gateway.OnWanted = (peer, row) =>
        {
            if (row.Id == "a")
            {
                peer.Tell($"norev collection=0 id=a rev=1-aa sequence=1 error={error} reason=scripted");
            }

            return row.Id == "a";
        };

        var status = await SyncAsync();
        await SyncAsync();

        Assert.Equal((1, failed), (status.Pulled, status.Failed));
        Assert.Equal("2", Gateway.RequestsFor("subChanges")[1].Property("since"));
    }

    [Fact]
    public async Task A_delta_is_refused_with_422_and_the_whole_revision_is_awaited()
    {
        Gateway.Add("a");
        var wanted = new Recording<ScriptedPeer>();
        Gateway.OnWanted = (peer, _) =>
        {
            wanted.Add(peer);
            return true;
        };
        var sync = SyncAsync();
        var server = await wanted.WaitForAsync(_ => true);

        Assert.Equal("HTTP 422", await server.OutcomeOfAsync("rev collection=0 id=a rev=1-aa sequence=1 deltaSrc=1-00", """{"n":[]}"""));
        server.Tell("rev collection=0 id=a rev=1-aa sequence=1", """{"whole":true}""");

        Assert.Equal(0, (await sync).Failed);
        Assert.Equal("""{"whole":true}""", Documents.GetDocument("a")?.ToJson());
    }
}
