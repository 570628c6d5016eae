namespace Replication.Tests.Transfer;

public sealed class BlobsOnDemandTests : DatabaseTest
{
    private const int Size = 200_000;

    [Fact]
    public async Task A_pull_leaves_blobs_behind_and_each_crosses_once_when_it_is_first_read()
    {
        var (client, server) = await OpenPairAsync();
        using var relay = server.ThroughRelay();
        Attach(server, "a", "b");
        await using var replicator = OnDemand(client, server);

        var pulled = await relay.CountAsync(async () => Moved(await replicator.RunAsync(), pushed: 0, pulled: 2));
        Assert.Equal((true, Size, "image/png"), (FileOf(client, "a").NeedsFetching, FileOf(client, "a").Length, FileOf(client, "a").ContentType));
        var fetched = await relay.CountAsync(() => Task.WhenAll(Enumerable.Range(0, 4).Select(_ => FileOf(client, "a").FetchAsync())));

        Assert.InRange(pulled, 1, Size / 10);
        Assert.InRange(fetched, Size, Size * 3 / 2);
        Assert.Equal((false, true), (FileOf(client, "a").NeedsFetching, FileOf(client, "b").NeedsFetching));
        Assert.Equal([ContentOf("a"), ContentOf("b")], [FileOf(client, "a").Content, FileOf(client, "b").Content]);
        InStep(client, server);
    }

    [Theory]
    [InlineData(Transport.InProcess)]
    [InlineData(Transport.Url)]
    public async Task Offline_a_read_fails_with_its_cause_and_the_document_can_still_be_edited_compacted_and_backed_up(Transport transport)
    {
        var (client, server) = await OpenPairAsync(transport);
        Attach(server, "a");
        await OnDemand(client, server).RunAsync();
        await client.ReopenAsync();

        var error = Assert.Throws<ReplicationException>(() => FileOf(client, "a").Content);
        Edit(client, "a", document => document.SetString("title", "edited"));
        await client.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        await client.Database.PerformMaintenanceAsync(MaintenanceType.IntegrityCheck);
        await client.Database.BackupAsync(PathOf("backup"));
        var restored = await OpenAsync("backup");

        Assert.Contains("has yet to be fetched", error.Message, StringComparison.Ordinal);
        Assert.Equal((1, 0), (restored.Check().DeferredBlobs, restored.Check().Blobs));
        Moved(await OnDemand(restored, server).RunAsync(), pushed: 1, pulled: 0);
        Assert.Equal([ContentOf("a"), ContentOf("a")], [FileOf(restored, "a").Content, FileOf(server, "a").Content]);
    }

    [Fact]
    public async Task A_read_that_failed_succeeds_once_the_remote_is_back()
    {
        var (client, server) = await OpenPairAsync();
        Attach(server, "a");
        await using var replicator = OnDemand(client, server);
        await replicator.RunAsync();
        await server.CloseAsync();

        Assert.Equal(503, (await Assert.ThrowsAsync<ReplicationException>(() => FileOf(client, "a").FetchAsync())).Code);
        await server.OpenAsync();

        Assert.Equal(ContentOf("a"), FileOf(client, "a").Content);
    }

    [Fact]
    public async Task Fetching_all_takes_what_the_remote_still_gives_and_names_the_rest()
    {
        var (client, server) = await OpenPairAsync();
        Attach(server, "same", "edited", "replaced", "deleted");
        await using var replicator = OnDemand(client, server);
        await replicator.RunAsync();
        Edit(server, "edited", document => document.SetString("title", "edited"));
        Edit(server, "replaced", document => document.SetBlob("file", new Blob("image/png", ContentOf("other"))));
        await server.CommitAsync([("deleted", null)]);

        var error = await FailsAsync(DatabaseError.NotFound, () => replicator.FetchBlobsAsync());
        await FailsAsync(DatabaseError.NotFound, () => FileOf(client, "replaced").FetchAsync());
        Assert.Contains("no longer gives 2", error.Message, StringComparison.Ordinal);
        Assert.False(FileOf(client, "same").NeedsFetching || FileOf(client, "edited").NeedsFetching);

        await replicator.RunAsync();
        Assert.Equal((1, 0), (await replicator.FetchBlobsAsync(), await replicator.FetchBlobsAsync()));
        await client.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        Assert.Equal(ContentOf("other"), FileOf(client, "replaced").Content);
        InStep(client, server);
    }

    [Fact]
    public async Task A_blob_is_fetched_when_another_document_or_a_third_replica_needs_it()
    {
        var (client, server) = await OpenPairAsync();
        var (pushedTo, puller) = (await OpenAsync("pushed-to"), await OpenAsync("puller"));
        await using var replicator = OnDemand(client, server);
        await PullAsync("copied");
        client.Documents.Save(new MutableDocument("copy").SetBlob("file", FileOf(client, "copied")));
        Assert.False(FileOf(client, "copy").NeedsFetching);

        await PullAsync("pushed");
        await client.SyncAsync(pushedTo, ReplicatorType.Push);
        await PullAsync("pulled");
        await puller.SyncAsync(client, ReplicatorType.Pull);

        Assert.Equal([ContentOf("pushed"), ContentOf("pulled")], [FileOf(pushedTo, "pushed").Content, FileOf(puller, "pulled").Content]);
        InStep(client, server, puller);

        Task PullAsync(string id)
        {
            Attach(server, id);
            return replicator.RunAsync();
        }
    }

    [Fact]
    public async Task A_third_replica_does_not_pass_over_a_document_whose_blob_cannot_be_fetched_for_now()
    {
        var (client, server) = await OpenPairAsync();
        var third = await OpenAsync("third");
        Attach(server, "a");
        await OnDemand(client, server).RunAsync();
        await client.ReopenAsync();

        await Assert.ThrowsAsync<ReplicationException>(() => third.Database.CreateReplicator(new(client.Endpoint) { MaxAttempts = 1 }).RunAsync());
        Assert.Null(third["a"]);
        await using var replicator = OnDemand(client, server);

        Moved(await third.SyncAsync(client), pushed: 0, pulled: 1);
        Assert.Equal(ContentOf("a"), FileOf(third, "a").Content);
    }

    [Fact]
    public async Task A_conflict_waits_through_a_compaction_and_is_merged_with_its_blob_still_left_behind()
    {
        var (client, server) = await OpenPairAsync();
        Attach(server, "a");
        await OnDemand(client, server).RunAsync();
        Edit(client, "a", document => document.SetString("title", "edited"));
        Edit(server, "a", document => document.SetBlob("file", new Blob("image/png", ContentOf("other"))));
        var configuration = new ReplicatorConfiguration(server.Endpoint) { Type = ReplicatorType.Pull, FetchBlobsOnDemand = true };
        var failing = ConflictResolver.Create(_ => throw new InvalidOperationException());
        Assert.Equal(1, (await client.Database.CreateReplicator(configuration with { ConflictResolver = failing }).RunAsync()).Failed);
        await client.Database.PerformMaintenanceAsync(MaintenanceType.Compact);
        await client.Database.BackupAsync(PathOf("backup"));
        Assert.Empty(client.Check().Faults);

        var merged = await client.Database.CreateReplicator(configuration with { ConflictResolver = ConflictResolver.ThreeWayMerge }).RunAsync();

        Assert.Equal((0, "edited", true), (merged.Failed, client.Documents.GetDocument("a")!.GetString("title"), FileOf(client, "a").NeedsFetching));
        Assert.Equal(ContentOf("other"), FileOf(client, "a").Content);
    }

    [Fact]
    public async Task Two_replicas_that_each_look_to_the_other_for_a_blob_give_up()
    {
        var (first, server) = await OpenPairAsync();
        var second = await OpenAsync("second");
        Attach(server, "a");
        await OnDemand(first, server).RunAsync();
        await first.ReopenAsync();
        await using var there = OnDemand(second, first);
        await using var back = OnDemand(first, second);
        await there.RunAsync();

        await FailsAsync(DatabaseError.NotFound, () => FileOf(second, "a").FetchAsync());
        Assert.Throws<ArgumentException>(() => first.Database.CreateReplicator(new(server.Endpoint) { Type = ReplicatorType.Push, FetchBlobsOnDemand = true }));
    }

    private static Replicator OnDemand(Node client, Node server) => client.Database.CreateReplicator(new(server.Endpoint) { FetchBlobsOnDemand = true });

    private static Blob FileOf(Node node, string id) => node.Documents.GetDocument(id)!.GetBlob("file")!;

    private static byte[] ContentOf(string id)
    {
        var content = new byte[Size];
        new Random(id.Aggregate(0, (seed, letter) => unchecked((seed * 31) + letter))).NextBytes(content);
        return content;
    }

    private static void Attach(Node node, params string[] ids) =>
        Array.ForEach(ids, id => node.Documents.Save(new MutableDocument(id).SetBlob("file", new Blob("image/png", ContentOf(id)))));

    private static void Edit(Node node, string id, Action<MutableDocument> edit)
    {
        var document = node.Documents.GetDocument(id)!.ToMutable();
        edit(document);
        node.Documents.Save(document);
    }
}
