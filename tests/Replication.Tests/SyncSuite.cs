using System.Text.Json.Nodes;

namespace Replication.Tests;

public sealed class InProcessSyncTests() : SyncSuite(Transport.InProcess);

public sealed class UrlSyncTests() : SyncSuite(Transport.Url);

public sealed class VectorSyncTests() : SyncSuite(Transport.Vectors);

/// <summary>What a replicator must do over any transport, and in either protocol.</summary>
public abstract class SyncSuite(Transport transport) : DatabaseTest
{
    [Theory]
    [InlineData(ReplicatorType.Push, 450, 0)]
    [InlineData(ReplicatorType.Pull, 0, 250)]
    [InlineData(ReplicatorType.PushAndPull, 450, 250)]
    public async Task A_one_shot_sync_moves_documents_in_its_directions_only(ReplicatorType type, int pushed, int pulled)
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("ours", 450);
        await server.FillAsync("theirs", 250);

        Moved(await client.SyncAsync(server, type), pushed, pulled);
        Assert.Equal((450 + pulled, 250 + pushed), (client.Documents.Count, server.Documents.Count));

        Moved(await client.SyncAsync(server), 450 - pushed, 250 - pulled);
        InStep(client, server);
    }

    [Fact]
    public async Task Ids_and_bodies_cross_exactly()
    {
        const string Json = """{"max":9223372036854775807,"min":-9223372036854775808,"odd":9007199254740993,"e":1.50E+400,"s":"é\u00e9😀\u0000","_own":1}""";
        string[] ids = ["doc", "Doc", "DOC", "é", "e\u0301", "😀", "a\"b\\c", "a,b/c d", new string('x', 250)];
        var (client, server) = await OpenPairAsync(transport);
        var other = await OpenAsync("other");
        await Task.WhenAll(ids.Select(id => client.Documents.SaveAsync(id, Json)));

        Moved(await client.SyncAsync(server), ids.Length, 0);
        Moved(await other.SyncAsync(server), 0, ids.Length);

        Assert.All(ids, id => Assert.Equal(Json, other[id]));
        InStep(client, server, other);
    }

    [Fact]
    public async Task Deletions_and_recreations_cross_both_ways()
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("d", 3);
        await client.SyncAsync(server);
        await client.Documents.DeleteAsync("d0");
        await server.Documents.DeleteAsync("d1");
        Moved(await client.SyncAsync(server), 1, 1);
        Assert.Equal((1, 1), (client.Documents.Count, server.Documents.Count));

        await server.SaveAsync("d0", "again");
        await client.SaveAsync("d1", "again");
        Moved(await client.SyncAsync(server), 1, 1);
        Assert.Equal((Node.Body("again"), Node.Body("again")), (client["d0"], server["d1"]));
        InStep(client, server);
    }

    [Fact]
    public async Task Collections_replicate_apart_and_can_be_chosen()
    {
        var (client, server) = await OpenPairAsync(transport);
        var (ours, theirs) = (await client.Database.CreateCollectionAsync("items", "shop"), await server.Database.CreateCollectionAsync("items", "shop"));
        await client.SaveAsync("same", "default");
        await ours.SaveAsync("same", Node.Body("item"));
        await theirs.SaveAsync("other", Node.Body("item"));

        Moved(await client.Database.CreateReplicator(new(server.Endpoint) { Collections = [ours, ours] }).RunAsync().WaitAsync(Deadline), 1, 1);
        Assert.Equal((Node.Body("item"), null), (theirs.GetDocument("same")?.ToJson(), server["same"]));

        Moved(await client.SyncAsync(server), 1, 0);
        InStep(client, server);
    }

    [Fact]
    public async Task A_collection_that_the_remote_lacks_is_named_in_the_error()
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.Database.CreateCollectionAsync("items", "shop");

        var error = await Assert.ThrowsAsync<ReplicationException>(() => client.SyncAsync(server));

        Assert.Equal((ErrorDomain.Http, 404), (error.Domain, error.Code));
        Assert.Contains("shop.items", error.Message);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(700_000)]
    public async Task Blobs_travel_with_the_documents_that_name_them(int length)
    {
        var (client, server) = await OpenPairAsync(transport);
        var other = await OpenAsync("other");
        var content = new byte[length];
        new Random(1).NextBytes(content);
        var blob = await client.Database.SaveBlobAsync(new MemoryStream(content));
        await client.Documents.SaveAsync("top", new JsonObject { ["file"] = blob.ToJsonObject() });
        await client.Documents.SaveAsync("nested", new JsonObject { ["list"] = new JsonArray(new JsonObject { ["file"] = blob.ToJsonObject() }) });

        Moved(await client.SyncAsync(server), 2, 0);
        Moved(await other.SyncAsync(server), 0, 2);

        using var copy = new MemoryStream();
        await using var stream = other.Database.OpenBlob(blob.Digest)!;
        await stream.CopyToAsync(copy);
        Assert.Equal(content, copy.ToArray());
        InStep(client, server, other);
    }

    [Fact]
    public async Task A_continuous_replicator_carries_later_changes_both_ways_until_it_is_stopped()
    {
        var (client, server) = await OpenPairAsync(transport);
        var replicator = await client.FollowAsync(server);

        await client.SaveAsync("up", 1);
        await server.SaveAsync("down", 1);
        await EventuallyAsync(() => server["up"] is not null && client["down"] is not null);
        await server.Documents.DeleteAsync("up");
        await EventuallyAsync(() => client["up"] is null);
        await replicator.StopAsync().WaitAsync(Deadline);

        Assert.Equal((ReplicatorActivity.Stopped, null, 1, 2), (replicator.Status.Activity, replicator.Status.Error, replicator.Status.Pushed, replicator.Status.Pulled));
        await client.SaveAsync("late", 1);
        replicator.Start();
        Moved(await replicator.ReachesAsync(ReplicatorActivity.Idle), 1, 0);
        InStep(client, server);
    }

    [Fact]
    public async Task The_status_is_never_idle_while_a_saved_change_is_unpushed()
    {
        var (client, server) = await OpenPairAsync(transport);
        var replicator = await client.FollowAsync(server);
        using (var hold = server.Store.HoldNextCommit())
        {
            await client.SaveAsync("held", 1);
            Assert.Equal((ReplicatorActivity.Busy, false), (replicator.Status.Activity, replicator.Status.IsCaughtUp));
            await hold.Reached;
            Assert.Equal((ReplicatorActivity.Busy, false), (replicator.Status.Activity, replicator.Status.IsCaughtUp));
        }

        for (var i = 0; i < 30; i++)
        {
            await client.SaveAsync("doc", i);
            await replicator.ReachesAsync(ReplicatorActivity.Idle);
            Assert.Equal(Node.Body(i), server["doc"]);
        }
    }

    [Fact]
    public async Task A_push_only_conflict_stays_on_a_durable_list_until_a_pull_resolves_it()
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("d", 10);
        await server.EditAsync("d3", 2, "theirs");

        Moved(await client.SyncAsync(server, ReplicatorType.Push), 9, 0, failed: 1);
        await client.ReopenAsync();
        var rejected = Assert.Single(client.ReplicatorTo(server).GetRejectedRevisions());
        Assert.Equal(("d3", client.Documents.GetDocument("d3")?.RevisionId, true, 409), (rejected.DocumentId, rejected.RevisionId, rejected.IsPush, rejected.Error.Code));
        Moved(await client.SyncAsync(server, ReplicatorType.Push), 0, 0, failed: 1);
        Assert.Equal((Node.Body(3), Node.Body("theirs")), (client["d3"], server["d3"]));

        Moved(await client.SyncAsync(server), 0, 1);
        Assert.Empty(client.ReplicatorTo(server).GetRejectedRevisions());
        InStep(client, server);
    }

    [Fact]
    public async Task More_conflicts_than_fit_a_batch_are_all_listed_and_all_resolved()
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("d", 450, "ours");
        await server.FillAsync("d", 450, "theirs");
        await client.FillAsync("d", 200, "ours again");

        Moved(await client.SyncAsync(server, ReplicatorType.Push), 0, 0, failed: 450);
        Assert.Equal(450, client.ReplicatorTo(server).GetRejectedRevisions().DistinctBy(rejected => rejected.DocumentId).Count());

        Assert.Equal(0, (await client.SyncAsync(server)).Failed);
        InStep(client, server);
    }

    [Fact]
    public async Task A_reset_compares_every_document_again_and_transfers_none()
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("d", 300);
        await client.SyncAsync(server);
        await client.SyncAsync(server);
        var (contents, rows) = (client.Contents(), server.Store.RowsRead);

        Moved(await client.SyncAsync(server, reset: true), 0, 0);

        Assert.True(server.Store.RowsRead - rows >= 300);
        Assert.Equal(contents, client.Contents());
        InStep(client, server);
    }

    [Theory]
    [InlineData(ReplicatorType.Push)]
    [InlineData(ReplicatorType.Pull)]
    [InlineData(ReplicatorType.PushAndPull)]
    public async Task A_sync_with_nothing_new_reads_few_rows_and_commits_nothing(ReplicatorType type)
    {
        var (client, server) = await OpenPairAsync(transport);
        await client.FillAsync("ours", 1000);
        await server.FillAsync("theirs", 1000);
        await client.SyncAsync(server, type);
        await client.ReopenAsync();
        await server.ReopenAsync();

        Moved(await client.SyncAsync(server, type), 0, 0);

        Assert.InRange(client.Store.RowsRead + server.Store.RowsRead, 1, 200);
        Assert.Equal((0, 0), (client.Store.Commits, server.Store.Commits));
    }

    [Theory]
    [InlineData(ReplicatorType.PushAndPull, ReplicatorType.PushAndPull)]
    [InlineData(ReplicatorType.Push, ReplicatorType.Pull)]
    public async Task Two_replicators_to_one_remote_can_run_at_once(ReplicatorType first, ReplicatorType second)
    {
        var (client, server) = await OpenPairAsync(transport);
        await Task.WhenAll(client.FillAsync("ours", 300), client.FillAsync("both", 50, "ours"), server.FillAsync("theirs", 300), server.FillAsync("both", 50));

        var replicators = await Task.WhenAll(client.FollowAsync(server, first), client.FollowAsync(server, second));
        await Task.WhenAll(client.FillAsync("both", 50, "ours again"), server.FillAsync("both", 50, "theirs again"));
        await EventuallyAsync(() => replicators.All(each => each.Status is { IsCaughtUp: true, Failed: 0 }) && client.Contents(!server.SpeaksVectors).SequenceEqual(server.Contents(!server.SpeaksVectors)));
        await Task.WhenAll(replicators.Select(each => each.StopAsync())).WaitAsync(Deadline);

        Assert.Equal(650, server.Documents.Count);
        Moved(await client.SyncAsync(server), 0, 0);
        InStep(client, server);
    }

    [Fact]
    public async Task The_default_resolver_prefers_a_deletion_and_then_the_higher_revision_or_the_later_version()
    {
        // Edits on each side after a common revision. A negative count ends in a deletion.
        int[] counts = [1, 2, 5, 60, -1, -2, -5, -60];
        var cases = (from ours in counts from theirs in counts select (Id: $"{ours}/{theirs}", Ours: ours, Theirs: theirs)).ToList();
        var (client, server) = await OpenPairAsync(transport);
        await Task.WhenAll(cases.Select(each => client.SaveAsync(each.Id, "base")));
        await client.SyncAsync(server);
        await Task.WhenAll(cases.SelectMany(each => (Task[])[DivergeAsync(client, each.Id, each.Ours), DivergeAsync(server, each.Id, each.Theirs)]));
        var expected = cases.ConvertAll(each => (each.Id, each.Ours < 0 || each.Theirs < 0 ? null
            : Outranks(client.Record(each.Id)!.Tree, server.Record(each.Id)!.Tree) ? client[each.Id] : server[each.Id]));

        Assert.Equal(0, (await client.SyncAsync(server)).Failed);

        Assert.Equal(expected, cases.ConvertAll(each => (each.Id, server[each.Id])));
        var fresh = await OpenAsync("fresh");
        await fresh.SyncAsync(server);
        InStep(client, server, fresh);
        Moved(await client.SyncAsync(server), 0, 0);

        bool Outranks(RevisionTree ours, RevisionTree theirs) => server.SpeaksVectors
            ? (ours.CurrentNode.Version.Time, ours.CurrentNode.Version.Source).CompareTo((theirs.CurrentNode.Version.Time, theirs.CurrentNode.Version.Source)) > 0
            : ours.Current.CompareTo(theirs.Current) > 0;

        static async Task DivergeAsync(Node node, string id, int count)
        {
            await node.EditAsync(id, count < 0 ? -count - 1 : count, node.Name);
            await (count < 0 ? node.Documents.DeleteAsync(id) : Task.CompletedTask);
        }
    }

    [Fact]
    public async Task Documents_created_apart_under_one_id_are_resolved_too()
    {
        var (client, server) = await OpenPairAsync(transport);
        string[] ids = ["live", "deleted here", "deleted there", "deleted on both"];
        await Task.WhenAll(ids.Select(id => server.SaveAsync(id, "theirs")));
        await Task.WhenAll(ids.Select(id => client.EditAsync(id, 2, "ours")));
        await Task.WhenAll(client.SaveAsync("alike", 1), server.SaveAsync("alike", 1));
        await Task.WhenAll(client.Documents.DeleteAsync(ids[1]), server.Documents.DeleteAsync(ids[2]), client.Documents.DeleteAsync(ids[3]), server.Documents.DeleteAsync(ids[3]));

        Assert.Equal(0, (await client.SyncAsync(server)).Failed);

        Assert.Equal([Node.Body("ours"), Node.Body("theirs"), Node.Body("ours"), null], ids.Select(id => server[id]));
        Assert.StartsWith("1-", server.Documents.GetDocument("alike")?.RevisionId);
        InStep(client, server);
    }
}
